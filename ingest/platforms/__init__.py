"""What moves a lidar: a ship's navigation, and a buoy's one-second files."""
