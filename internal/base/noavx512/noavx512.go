// Package noavx512, once imported, keeps the vector library to AVX2. On our short vectors AVX-512 is a tenth
// slower, and it rounds sums differently, so that two PCs could disagree on a beat.
//
// The library's other packages choose their kernels as they are initialised. This one runs before them, because Go
// initialises packages in the order of their paths. Only a main package should import it.
package noavx512

import "github.com/tphakala/simd/cpu"

func init() { cpu.X86.AVX512F, cpu.X86.AVX512VL = false, false }
