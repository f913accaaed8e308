"""Drawing a network: where its stations, names and lines go, for the page and the figures."""
