# MOSAiC: ARM's Doppler lidar on the Polarstern, October 2019 to September 2020.
# The figures are those of ARM's DLMC report (DOE/SC-ARM-TR-296). docs/products/dlmc.md says what is
# assumed of their signs. With CONF_DATA set to this folder, `vap dlmc -s mos -f M1` finds this file.
lidar_nav_displacement_bow: 1.52
lidar_nav_displacement_port: 4.11
lidar_nav_displacement_up: 1.68
lidar_nav_roll_offset: -1.77
lidar_nav_pitch_offset: -0.27
lidar_nav_yaw_offset: 0         # aligned with the bow by eye
