"""The measurements of YD/T 1484-2006."""
