"""Classical materials, published values and black boxes, to test and compare against."""
