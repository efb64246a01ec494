"""scikit-learn estimators that each leave a plain-array form behind."""
