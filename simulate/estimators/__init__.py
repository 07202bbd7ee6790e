"""From the columns of independent runs to figures with intervals."""
