"""Which of the standard's tests each of a bench's exported files decides."""
