# The flags that set a wind against its neighbours (vap/products/steps/context.py). Append them:
# a flag's place is its bit, so nothing can be added here once a product has flags after these.
flags:
  lone:
    assessment: Indeterminate
    description: The neighbours in height and time do not bear this wind out.
  detached:
    assessment: Indeterminate
    description: The wind is far from that of the layer below, as an echo from beyond the unambiguous range is.
  precipitation:
    assessment: Indeterminate
    description: The scatterers fall as precipitation does, so their velocity is not the air's.
  hard_target:
    assessment: Indeterminate
    description: Beams hit something that stands still, such as a mast, trees or terrain.
