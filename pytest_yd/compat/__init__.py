"""What is needed only to read and verify the folders that earlier releases wrote."""
