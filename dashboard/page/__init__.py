"""What is on screen: the frame, its controls and views, and the workarounds for Panel."""
