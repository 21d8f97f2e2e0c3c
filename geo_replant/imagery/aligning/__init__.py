"""Moving plots onto the crop. Places and shifts are complex numbers, u + iv, in metres along the field's own axes."""
