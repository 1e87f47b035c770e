/* A gpiochip whose lines have the Pi's names. An input reads high only if it is pulled up and not grounded. */
#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/pinctrl/pinconf-generic.h>

#include "hat.h"

#define LINES 54

/* These hold a bit for each line. */
static unsigned long outputs, driven_high, pulled_up, grounded;
static unsigned long unmasked, on_rising, on_falling;

static unsigned long levels(void)
{
	return (outputs & driven_high) | (~outputs & pulled_up & ~grounded);
}

static int get(struct gpio_chip *chip, unsigned int line)
{
	return levels() >> line & 1;
}

static void set(struct gpio_chip *chip, unsigned int line, int high)
{
	assign_bit(line, &driven_high, high);
	if (line == RESET_LINE)
		ads1298_set_reset_pin(high);
}

static int get_direction(struct gpio_chip *chip, unsigned int line)
{
	return test_bit(line, &outputs) ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int direction_input(struct gpio_chip *chip, unsigned int line)
{
	clear_bit(line, &outputs);
	if (line == RESET_LINE)
		ads1298_set_reset_pin(true); /* the board pulls it up */
	return 0;
}

static int direction_output(struct gpio_chip *chip, unsigned int line, int high)
{
	set(chip, line, high);
	set_bit(line, &outputs);
	return 0;
}

static int set_config(struct gpio_chip *chip, unsigned int line, unsigned long config)
{
	enum pin_config_param parameter = pinconf_to_config_param(config);

	if (parameter != PIN_CONFIG_BIAS_PULL_UP && parameter != PIN_CONFIG_BIAS_PULL_DOWN && parameter != PIN_CONFIG_BIAS_DISABLE)
		return -ENOTSUPP; /* the kernel then debounces, as on a Pi */
	assign_bit(line, &pulled_up, parameter == PIN_CONFIG_BIAS_PULL_UP);
	return 0;
}

static void mask_irq(struct irq_data *irq)
{
	clear_bit(irqd_to_hwirq(irq), &unmasked);
}

static void unmask_irq(struct irq_data *irq)
{
	set_bit(irqd_to_hwirq(irq), &unmasked);
}

static int set_irq_type(struct irq_data *irq, unsigned int type)
{
	assign_bit(irqd_to_hwirq(irq), &on_rising, type & IRQ_TYPE_EDGE_RISING);
	assign_bit(irqd_to_hwirq(irq), &on_falling, type & IRQ_TYPE_EDGE_FALLING);
	return 0;
}

static const struct irq_chip interrupts = {
	.name = KBUILD_MODNAME,
	.irq_mask = mask_irq,
	.irq_unmask = unmask_irq,
	.irq_set_type = set_irq_type,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static struct gpio_chip pins = {
	.label = "pinctrl-bcm2835",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = LINES,
	.get = get,
	.set = set,
	.get_direction = get_direction,
	.direction_input = direction_input,
	.direction_output = direction_output,
	.set_config = set_config,
	.irq.handler = handle_simple_irq,
};

static void raise_edges(unsigned long rising, unsigned long falling)
{
	unsigned long due = unmasked & ((rising & on_rising) | (falling & on_falling));
	unsigned int line;

	for_each_set_bit(line, &due, LINES)
		generic_handle_domain_irq_safe(pins.irq.domain, line);
}

void pins_pulse_low(unsigned int line)
{
	raise_edges(0, BIT(line));
}

static int ground(void *unused, u64 lines)
{
	unsigned long before = levels();

	grounded = lines;
	raise_edges(levels() & ~before, before & ~levels());
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(grounded_control, NULL, ground, "%llu\n");

static int read_levels(void *unused, u64 *lines)
{
	*lines = levels();
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(levels_control, read_levels, NULL, "%llu\n");

int pins_init(struct device *parent, struct dentry *controls)
{
	static char text[LINES][sizeof("GPIO00")];
	static const char *names[LINES];

	for (int line = 0; line < LINES; line++) {
		snprintf(text[line], sizeof(text[line]), "GPIO%d", line);
		names[line] = text[line];
	}
	pins.names = names;
	pins.parent = parent;
	gpio_irq_chip_set_chip(&pins.irq, &interrupts);
	debugfs_create_file_unsafe("grounded", 0200, controls, NULL, &grounded_control);
	debugfs_create_file_unsafe("levels", 0400, controls, NULL, &levels_control);
	return gpiochip_add_data(&pins, NULL);
}
