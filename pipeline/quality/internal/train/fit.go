//go:build train

package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ecgd/pipeline/quality/internal/network"
)

const (
	// There are more weights than records. Two things keep the network from learning those by heart: decay,
	// and holding each hidden neuron's weights to the few directions in which the inputs mostly vary.
	weightDecay = 0.1
	directions  = 12

	outputAt   = network.Hidden * directions
	parameters = outputAt + network.Hidden + 1

	maxSteps = 100
	seed     = 1
)

// problem holds the network's inputs for each record, and whether that record is unacceptable (1) or not (0).
type problem struct {
	inputs  *mat.Dense
	targets []float64
	// basis has a column for each direction, and reduced holds the inputs along them.
	basis   mat.Matrix
	reduced mat.Dense
}

func newProblem(records []record) *problem {
	p := new(problem)
	var rows []float64
	for _, r := range records {
		if network.PlainlyBad(r.leads) {
			continue
		}
		target := 1.0
		if r.acceptable {
			target = 0
		}
		rows, p.targets = append(rows, network.Encode(r.leads)...), append(p.targets, target)
	}
	p.inputs = mat.NewDense(len(p.targets), network.Inputs, rows)
	var svd mat.SVD
	var all mat.Dense
	svd.Factorize(p.inputs, mat.SVDThinV) // if it fails, VTo panics
	svd.VTo(&all)
	p.basis = all.Slice(0, network.Inputs, 0, directions)
	p.reduced.Mul(p.inputs, p.basis)
	return p
}

// fit minimises cross-entropy and weight decay by the method of Levenberg and Marquardt. The paper does not name its cost.
func fit(records []record) *network.Weights {
	p, random := newProblem(records), rand.New(rand.NewPCG(seed, 0))
	theta := make([]float64, parameters)
	for i := range theta {
		theta[i] = 0.2 * random.NormFloat64()
	}
	cost, damping := p.cost(theta), 1.0
	for range maxSteps {
		next := p.step(theta, damping)
		gain := cost - p.cost(next)
		if !(gain > 0) {
			damping *= 3
			continue
		}
		if theta, cost, damping = next, cost-gain, damping/3; gain < 1e-6*cost {
			break
		}
	}
	return p.weights(theta)
}

func (p *problem) weights(theta []float64) *network.Weights {
	w := new(network.Weights)
	const hiddenWeights = network.Hidden * network.Inputs
	mat.NewDense(network.Hidden, network.Inputs, w[:hiddenWeights]).Mul(mat.NewDense(network.Hidden, directions, theta[:outputAt]), p.basis.T())
	copy(w[hiddenWeights:], theta[outputAt:])
	return w
}

func (p *problem) cost(theta []float64) float64 {
	w, cost := p.weights(theta), weightDecay/2*floats.Dot(theta, theta)
	for i, target := range p.targets {
		_, logOdds := w.Run(p.inputs.RawRowView(i))
		cost += math.Log1p(math.Exp(logOdds)) - target*logOdds
	}
	return cost
}

// step solves (JᵀJ + (decay + damping) I) δ = -gradient, and returns theta + δ.
func (p *problem) step(theta []float64, damping float64) []float64 {
	w, jacobian := p.weights(theta), mat.NewDense(len(p.targets), parameters, nil)
	descent := floats.ScaleTo(make([]float64, parameters), -weightDecay, theta)
	for i, target := range p.targets {
		hidden, logOdds := w.Run(p.inputs.RawRowView(i))
		row := jacobian.RawRowView(i)
		for j, h := range hidden[:network.Hidden] {
			floats.ScaleTo(row[j*directions:][:directions], theta[outputAt+j]*h*(1-h), p.reduced.RawRowView(i))
		}
		copy(row[outputAt:], hidden[:])
		output := network.Logistic(logOdds)
		floats.AddScaled(descent, target-output, row)
		floats.Scale(math.Sqrt(output*(1-output)), row) // the curvature of cross-entropy
	}
	var curvature mat.SymDense
	curvature.SymOuterK(1, jacobian.T())
	for i := range parameters {
		curvature.SetSym(i, i, curvature.At(i, i)+weightDecay+damping)
	}
	var cholesky mat.Cholesky
	next := make([]float64, parameters)
	if !cholesky.Factorize(&curvature) || cholesky.SolveVecTo(mat.NewVecDense(parameters, next), mat.NewVecDense(parameters, descent)) != nil {
		return theta // it gains nothing, so the damping rises
	}
	floats.Add(next, theta)
	return next
}
