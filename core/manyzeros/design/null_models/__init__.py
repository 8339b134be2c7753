"""The model under the null: the residuals to resample, and the rows' weights or filter."""
