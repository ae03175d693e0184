"""Mean winds over an interval, from the rays of all its scans."""
