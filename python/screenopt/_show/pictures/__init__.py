"""What each picture holds, apart from how matplotlib or the report paints it."""
