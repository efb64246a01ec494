"""Study files, the pipeline that runs them, and the bundled studies and predictors."""
