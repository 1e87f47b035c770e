package noavx512_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tphakala/simd/f32"

	_ "ecgd/internal/base/noavx512"
)

// The library's own switch is the reference. Kernels of different widths round these sums differently.
func TestImport_ActsLikeTheLibrarysSwitch(t *testing.T) {
	random, values, sums := rand.New(rand.NewPCG(1, 2)), []float32{}, []float32{}
	for range 200 {
		values = append(values, random.Float32())
		sums = append(sums, f32.Sum(values))
	}
	if os.Getenv("SIMD_DISABLE") != "" {
		fmt.Println(sums)
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", t.Name())
	child.Env = append(os.Environ(), "SIMD_DISABLE=avx512")
	if output, err := child.Output(); err != nil || !strings.Contains(string(output), fmt.Sprint(sums)) {
		t.Errorf("the sums differ from those without AVX-512 (error: %v)", err)
	}
}
