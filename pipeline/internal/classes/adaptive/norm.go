package adaptive

// Norm is one lead's normal family, as it is kept across a restart. It is zero if there is none.
type Norm struct {
	Shape       shape   `json:"shape"`
	Members     float32 `json:"members"`
	Weight      float32 `json:"weight"`
	Ventricular float32 `json:"ventricular"`
	Paced       float32 `json:"paced"`
	Scatter     float32 `json:"scatter"`
	PAgreement  float32 `json:"p_agreement"`
	PScatter    float32 `json:"p_scatter"`
}

// Norms returns the norm of each lead.
func (c *classifier) Norms() (norms []Norm) {
	for _, channel := range c.channels {
		f := &channel.families[channel.normal]
		norms = append(norms, Norm{
			f.shape, f.members, f.weight, f.origin.ventricular, f.origin.paced, channel.scatter, channel.pAgreement, channel.pScatter,
		})
	}
	return norms
}

// Recall takes up the result of Norms, before the first beat.
func (c *classifier) Recall(norms []Norm) {
	for i, n := range norms {
		if channel := c.channels[i]; n.Members >= 1 {
			channel.families[channel.normal] = family{
				shape: n.Shape, members: n.Members, weight: n.Weight, origin: origin{n.Ventricular, n.Paced}, breadth: n.Shape.breadth(),
			}
			channel.scatter, channel.pAgreement, channel.pScatter = n.Scatter, n.PAgreement, n.PScatter
		}
	}
}
