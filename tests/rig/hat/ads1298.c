/*
 * An ADS1298 (SBAS459K), wired as on TI's evaluation kit, at gain 6. It has only what the kernel's side needs:
 * acquire/internal/emulator is the strict one.
 */
#include <linux/spinlock.h>
#include <linux/unaligned.h>

#include "hat.h"

#define CHANNELS 8
#define WORD_BYTES 3
#define STATUS_HEADER 0xC00000
#define FULL_SCALE_CODE 0x7FFFFF
#define FULL_SCALE_UV (2400000 / 6)
/* The test signal is a square wave of 1 mV each way, at about 1 Hz. */
#define TEST_UV 1000
/* A real chip has given this after a bad power-up (TI forum thread 1551152). */
#define UNRESET_ID 0x80

enum command { RESET = 0x06, START = 0x08, STOP = 0x0A, RDATAC = 0x10, SDATAC = 0x11, RDATA = 0x12, RREG = 0x20, WREG = 0x40 };
#define ADDRESS_BITS 0x1F

enum address { ID, CONFIG1, CONFIG2, CONFIG3, CH1SET = 0x05, LOFF_SENSP = 0x0F, GPIO = 0x14, REGISTERS = 0x1A };

enum channel_setting { ELECTRODES = 0, SHORTED = 1, TEST = 5, INPUT_BITS = 0x07, POWERED_DOWN = 0x80 };

static const u8 after_reset[REGISTERS] = { [ID] = 0x92, [CONFIG1] = 0x06, [CONFIG2] = 0x40, [CONFIG3] = 0x40, [GPIO] = 0x0F };

/* The size of V6, I, II, V2, V3, V4, V5 and V1, against lead II. */
static const int lead_percent[CHANNELS] = { 80, 60, 100, -70, 50, 120, 110, -60 };

static DEFINE_SPINLOCK(lock);
static u8 registers[REGISTERS];
static u8 frame[WORD_BYTES * (1 + CHANNELS)];
static bool continuous, converting, held_in_reset;
static unsigned int sample;
/* A bit for each channel whose positive electrode is off. */
static u8 detached;

static void reset(void)
{
	memcpy(registers, after_reset, sizeof(registers));
	continuous = true;
	converting = false;
}

static int channel_code(int channel)
{
	u8 setting = registers[CH1SET + channel];
	int uv = 0;

	if (setting & POWERED_DOWN)
		return 0;
	switch (setting & INPUT_BITS) {
	case ELECTRODES:
		if (detached & BIT(channel))
			return FULL_SCALE_CODE;
		uv = heart_uv(sample) * lead_percent[channel] / 100;
		break;
	case TEST:
		uv = sample % SAMPLE_HZ < SAMPLE_HZ / 2 ? TEST_UV : -TEST_UV;
		break;
	}
	/* The noise is about 1 µV. */
	return (s64)uv * FULL_SCALE_CODE / FULL_SCALE_UV + (s32)(sample * sample * (2654435761u + 2 * channel)) / (1 << 26);
}

bool ads1298_tick(void)
{
	guard(spinlock_irqsave)(&lock);
	sample++;
	if (!converting)
		return false;
	put_unaligned_be24(STATUS_HEADER | (detached & registers[LOFF_SENSP]) << 12, frame);
	for (int channel = 0; channel < CHANNELS; channel++)
		put_unaligned_be24(channel_code(channel), frame + WORD_BYTES * (1 + channel));
	return true;
}

/* RREG and WREG hold the first address, and their second byte is the count less one. */
static void access_registers(const u8 *request, u8 *reply, unsigned int length)
{
	unsigned int address = request[0] & ADDRESS_BITS;

	for (unsigned int i = 2; i < length && i - 2 <= request[1] && address < REGISTERS; i++, address++) {
		if (request[0] & RREG)
			reply[i] = registers[address];
		else if (address != ID)
			registers[address] = request[i];
	}
}

void ads1298_exchange(const u8 *request, u8 *reply, unsigned int length)
{
	guard(spinlock_irqsave)(&lock);
	if (length == 0 || held_in_reset)
		return;
	if (continuous) {
		memcpy(reply, frame, min(length, sizeof(frame)));
		continuous = request[0] != SDATAC;
		return;
	}
	switch (request[0]) {
	case RESET:
		reset();
		break;
	case START:
	case STOP:
		converting = request[0] == START;
		break;
	case RDATAC:
		continuous = true;
		break;
	case RDATA:
		memcpy(reply + 1, frame, min(length - 1, sizeof(frame)));
		stalls_note_read();
		break;
	case RREG ... RREG | ADDRESS_BITS:
	case WREG ... WREG | ADDRESS_BITS:
		access_registers(request, reply, length);
		break;
	}
}

void ads1298_set_reset_pin(bool high)
{
	guard(spinlock_irqsave)(&lock);
	held_in_reset = !high;
	if (held_in_reset)
		reset();
}

/* After a power-up the chip needs a reset (11.1). */
static int power_up(void *unused, u64 any)
{
	guard(spinlock_irqsave)(&lock);
	reset();
	registers[ID] = UNRESET_ID;
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(power_up_control, NULL, power_up, "%llu\n");

void ads1298_init(struct dentry *controls)
{
	power_up(NULL, 0);
	debugfs_create_file_unsafe("power_up", 0200, controls, NULL, &power_up_control);
	debugfs_create_u8("id", 0400, controls, &registers[ID]);
	debugfs_create_u8("detached", 0600, controls, &detached);
}
