"""Finding patches that differ in mean or covariance, after Wolf, Fernique and Piepho. Arrays in, arrays out."""
