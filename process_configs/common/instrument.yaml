# What a user may have to say of a scanning instrument and of its files.
include: [common/placement]

settings:
  clock_offset: {type: number, min: -4000000000, max: 4000000000, clock: true}
  azimuth_offset: {within_day: true}
  lat: {within_day: true}
  lon: {within_day: true}
  alt: {within_day: true}
  gate_spacing: {type: number, nullable: true, min: 0.1, max: 10000}
  velocity_field: {type: text, nullable: true}
  signal_field: {type: text, nullable: true}
