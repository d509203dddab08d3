"""One visitor's Param objects, their link, and the presets and lessons. No widgets."""
