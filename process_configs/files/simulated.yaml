# The files of `vap simulate`: ARM's Doppler lidar layout, with the truth beside each sample.
include: [files/rays]

attributes:
  title: Simulated Doppler lidar rays

variables:
  true_u:
    dims: [time, range]
    long_name: True eastward wind at the center of the gate, in the middle of the ray
    units: m/s
  true_v:
    dims: [time, range]
    long_name: True northward wind at the center of the gate, in the middle of the ray
    units: m/s
  true_w:
    dims: [time, range]
    long_name: True upward wind at the center of the gate, in the middle of the ray
    units: m/s
  affected:
    dims: [time, range]
    type: i2
    complete: true
    long_name: 1 where a simulated hazard affects the sample, else 0
    units: "1"
