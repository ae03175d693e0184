# The settings of every product that reads one instrument's rays (vap/products/steps/rays/day_rays.py).
append: [common/instrument]

settings:
  snr_threshold: {type: number, words: [auto], nullable: true, min: -1, max: 1000000, decibels: true}
  min_range: {type: number, min: 0, max: 1000000}
