"""`vap simulate`: a user's choice of air, scan and lidar, written as b1 files."""
