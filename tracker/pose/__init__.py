"""From cues to ranked motions: cost terms, the mixture and the smoother."""
