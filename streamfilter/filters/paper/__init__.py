"""The paper's filter: window → kernel sums → f'/f → equation → estimate."""
