"""The app. It uses only the public API, and so holds no statistics of its own."""
