"""A handset in an anechoic chamber: its declaration, mountings, calls and scans."""
