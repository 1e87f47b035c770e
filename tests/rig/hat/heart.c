/* A heart at 75 bpm, which can be stopped, and a little mains hum. */
#include <linux/fixp-arith.h>
#include <linux/math.h>

#include "hat.h"

#define BEAT_MS 800
#define HUM_HZ 50
#define HUM_UV 30

static const struct wave {
	int peak_ms, half_width_ms, peak_uv;
} waves[] = {
	{ 100, 50, 120 },  /* P */
	{ 225, 12, -100 }, /* Q */
	{ 255, 28, 1200 }, /* R */
	{ 288, 16, -250 }, /* S */
	{ 510, 100, 300 }, /* T */
};

static bool stopped;

int heart_uv(unsigned int sample)
{
	int ms = (u64)sample * MSEC_PER_SEC / SAMPLE_HZ % BEAT_MS;
	int uv = HUM_UV * (fixp_sin32_rad(sample * HUM_HZ % SAMPLE_HZ, SAMPLE_HZ) >> 16) / S16_MAX;

	if (stopped)
		return uv;
	for (const struct wave *wave = waves; wave < waves + ARRAY_SIZE(waves); wave++) {
		int percent = 100 * abs(ms - wave->peak_ms) / wave->half_width_ms;
		int parabola = 100 - percent * percent / 100;

		if (parabola > 0) /* squared, it meets the baseline smoothly */
			uv += wave->peak_uv * parabola * parabola / 10000;
	}
	return uv;
}

void heart_init(struct dentry *controls)
{
	debugfs_create_bool("asystole", 0600, controls, &stopped);
}
