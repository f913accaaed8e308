"""The files of the route-design benchmark, as its literature writes them."""
