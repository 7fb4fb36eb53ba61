"""Each picture, described once. `_plots` draws them with matplotlib, and `report` as SVG."""
