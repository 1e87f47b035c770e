/* A HAT for the rig: an ADS1298 behind an SPI controller and a gpiochip, under the kernel's own spidev and GPIO devices. */
#ifndef HAT_H
#define HAT_H

#include <linux/debugfs.h>
#include <linux/device.h>

#define SAMPLE_HZ 500

/* The lines that reach the chip. */
#define DRDY_LINE 17
#define RESET_LINE 24

/* Each part adds its controls to /sys/kernel/debug/hat. */

void ads1298_init(struct dentry *controls);
/* Handles one low period of CS. The reply starts out as zeros. */
void ads1298_exchange(const u8 *request, u8 *reply, unsigned int length);
/* Lets a sample period pass, and returns whether DRDY falls. */
bool ads1298_tick(void);
void ads1298_set_reset_pin(bool high);

void heart_init(struct dentry *controls);
/* Returns lead II at a sample, in microvolts. */
int heart_uv(unsigned int sample);

int pins_init(struct device *parent, struct dentry *controls);
void pins_pulse_low(unsigned int line);

int stalls_init(struct dentry *controls);
void stalls_tick(void);
void stalls_note_read(void);

#endif
