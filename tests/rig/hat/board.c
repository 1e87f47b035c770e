/* The bus and the clock. The module lasts until the machine stops, so nothing is ever undone. */
#include <linux/i8253.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>
#include <linux/timex.h>

#include "hat.h"

#define PIT_IRQ 0
/* The 8254's counter 0 as a rate generator, with the count's low byte first. */
#define PIT_PERIODIC 0x34

static int transfer(struct spi_controller *controller, struct spi_device *device, struct spi_transfer *transfer)
{
	/* In any mode but 1 the chip makes nothing of the bits (SBAS459K, 7.6). */
	bool understood = (device->mode & SPI_MODE_X_MASK) == SPI_MODE_1;

	memset(transfer->rx_buf, 0, transfer->len);
	if (understood)
		ads1298_exchange(transfer->tx_buf, transfer->rx_buf, transfer->len);
	return 0;
}

static int add_bus(struct device *parent)
{
	/* spidev binds only to names that it knows. The Pi's device tree borrows one too. */
	struct spi_board_info chip = { .modalias = "bk4", .max_speed_hz = 20000000 };
	struct spi_controller *controller = devm_spi_alloc_host(parent, 0);
	int err;

	if (!controller)
		return -ENOMEM;
	controller->bus_num = 0;
	controller->num_chipselect = 1;
	controller->mode_bits = SPI_MODE_X_MASK;
	controller->flags = SPI_CONTROLLER_MUST_RX | SPI_CONTROLLER_MUST_TX;
	controller->transfer_one = transfer;
	err = spi_register_controller(controller);
	if (err)
		return err;
	return spi_new_device(controller, &chip) ? 0 : -ENODEV;
}

static irqreturn_t tick(int irq, void *unused)
{
	if (ads1298_tick())
		pins_pulse_low(DRDY_LINE);
	stalls_tick();
	return IRQ_HANDLED;
}

/*
 * A kernel timer would fire together with Go's sleeps, and so hide faults of scheduling. The PC's old timer keeps
 * its own time, and the kernel has no more use for it once it has the APIC's.
 */
static int start_clock(void)
{
	const u16 count = PIT_TICK_RATE / SAMPLE_HZ;

	free_irq(PIT_IRQ, NULL);
	outb(PIT_PERIODIC, PIT_MODE);
	outb(count & 0xFF, PIT_CH0);
	outb(count >> 8, PIT_CH0);
	return request_irq(PIT_IRQ, tick, 0, KBUILD_MODNAME, NULL);
}

static int __init hat_init(void)
{
	struct platform_device *board = platform_device_register_simple(KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	struct dentry *controls = debugfs_create_dir(KBUILD_MODNAME, NULL);

	if (IS_ERR(board))
		return PTR_ERR(board);
	heart_init(controls);
	ads1298_init(controls);
	return pins_init(&board->dev, controls) ?: stalls_init(controls) ?: add_bus(&board->dev) ?: start_clock();
}
module_init(hat_init);

MODULE_DESCRIPTION("An emulated ECG HAT, for testing ecgd");
MODULE_LICENSE("GPL"); /* the kernel offers SPI and GPIO to no other module */
