"""Every judgement that numbers are drawn twice, or surely will be, with its message."""
