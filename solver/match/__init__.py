"""Registration: two surfaces and their landmarks to two disks, and one disk onto the other."""
