"""From a study file to validated, keyed cells."""
