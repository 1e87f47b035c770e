package papers

// For the tests outside the package, which import the pipeline and so cannot be in it.
var Bior15, Convolve = bior15, convolve
