"""How the bench checks itself: its paths without the repeater, and each new connection."""
