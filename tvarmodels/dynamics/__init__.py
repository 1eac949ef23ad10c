"""Private: what lag coefficients imply: roots, responses and spectra."""
