"""Studies: functions over `solve`. A long one yields as it goes, and stops when it is no longer iterated."""
