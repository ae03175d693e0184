# The flags of both profile products that follow each one's own.
include: [common/context]

flags:
  impossible_w:
    assessment: Indeterminate
    description: The size of w is above max_vertical_wind, so the fit is not of moving air.
  weak_geometry:
    assessment: Indeterminate
    description: The beams are few, lie to one side or are too steep for the eddies, and the error may be much larger than stated.
  fold_uncertain:
    assessment: Indeterminate
    description: A radial velocity may be off by a multiple of twice the Nyquist velocity.
  w_not_fitted:
    assessment: Bad
    description: w was held at zero (vertical_wind), as on sectors and low scans. The value is missing.
    only: [w]
  tilt:
    assessment: Indeterminate
    description: The tilt that the instrument states, times the wind speed, is above the error of w.
    only: [w]
  uncorrected_platform:
    assessment: Indeterminate
    description: The platform's attitude or motion could not be taken out of the rays, or their file doubts the correction.
