"""The hourly model in an assessment: estimates without AERMOD, a cross-check with it, and the receptors of a draft."""
