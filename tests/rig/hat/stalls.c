/*
 * Lists the times for which the chip went unread, and those for which a control loop did not run.
 *
 * Each CPU has such a loop. It is woken by the chip's clock, does nothing, and outranks ecgd. So it sees the stalls
 * of qemu and of the kernel, and none that ecgd causes: an ordinary thread would be starved too, and excuse them.
 */
#include <linux/kthread.h>
#include <linux/sched.h>
#include <linux/seq_file.h>

#include "hat.h"

#define SHORTEST_LISTED_US 12000
#define TICKS_PER_WAKE 4

static struct gap {
	const char *loop;
	s64 from_us, to_us;
} gaps[1 << 16];
static unsigned int gap_count;
static DEFINE_SPINLOCK(lock);

static DEFINE_PER_CPU(struct task_struct *, control_loops);
static s64 last_read_us;
static u64 reads;

static void note(const char *loop, s64 *last_us)
{
	s64 now_us = ktime_to_us(ktime_get());

	guard(spinlock_irqsave)(&lock);
	if (*last_us && now_us - *last_us >= SHORTEST_LISTED_US) {
		/* The last entry tells that the list is full. */
		gap_count = min(gap_count + 1, ARRAY_SIZE(gaps));
		gaps[gap_count - 1] = (struct gap){ gap_count < ARRAY_SIZE(gaps) ? loop : "overflow", *last_us, now_us };
	}
	*last_us = now_us;
}

void stalls_note_read(void)
{
	reads++;
	note("chip", &last_read_us);
}

static int control_loop(void *unused)
{
	s64 last_us = 0;

	sched_set_fifo(current); /* at 50, as the thread that delivers DRDY */
	while (!kthread_should_stop()) {
		note("control", &last_us);
		set_current_state(TASK_IDLE);
		schedule();
	}
	return 0;
}

void stalls_tick(void)
{
	static unsigned int ticks;
	int cpu;

	if (++ticks % TICKS_PER_WAKE)
		return;
	for_each_online_cpu(cpu)
		wake_up_process(per_cpu(control_loops, cpu));
}

static int gaps_show(struct seq_file *file, void *unused)
{
	for (const struct gap *gap = gaps; gap < gaps + READ_ONCE(gap_count); gap++)
		seq_printf(file, "%s %lld %lld\n", gap->loop, gap->from_us, gap->to_us);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(gaps);

static int forget(void *unused, u64 any)
{
	guard(spinlock_irqsave)(&lock);
	gap_count = 0;
	reads = 0;
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(forget_control, NULL, forget, "%llu\n");

int stalls_init(struct dentry *controls)
{
	int cpu;

	for_each_online_cpu(cpu) {
		struct task_struct *loop = kthread_run_on_cpu(control_loop, NULL, cpu, "hat-control/%u");

		if (IS_ERR(loop))
			return PTR_ERR(loop);
		per_cpu(control_loops, cpu) = loop;
	}
	debugfs_create_file("gaps", 0400, controls, NULL, &gaps_fops);
	debugfs_create_u64("reads", 0400, controls, &reads);
	debugfs_create_file_unsafe("forget", 0200, controls, NULL, &forget_control);
	return 0;
}
