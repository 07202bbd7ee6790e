"""Independent groups of parts: found, solved apart, and joined by a decision diagram.

`simplify` and `causes` remove couplings that have no effect, and `partition` splits what is left
into groups and the static logic above them. Each group becomes one of the `sources` of chances.
`join` combines those through a `diagram`, `system` follows them through time, and `joined` turns
the result into figures.
"""
