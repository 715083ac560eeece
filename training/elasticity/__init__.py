"""The elastic law in the data, and the plastic strain that it leaves."""
