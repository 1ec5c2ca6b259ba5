"""The warnings that numbers are drawn twice, or surely will be, which need no audit."""
