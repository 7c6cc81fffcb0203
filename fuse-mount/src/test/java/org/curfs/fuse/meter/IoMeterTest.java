package org.curfs.fuse.meter;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class IoMeterTest {
    @Test
    void aRequestFallsInTheFirstBucketThatHoldsItsTime() {
        IoMeter meter = new IoMeter();
        meter.add(10_000, 1);
        meter.add(10_001, 2);
        meter.add(25_000, 4);
        meter.add(60_000_000_000L, 8);
        meter.failed();

        IoMeter.Reading reading = meter.read();
        assertThat(reading.buckets())
                .hasSize(IoMeter.boundsMicros().length + 1)
                .startsWith(1L, 2L, 0L)
                .endsWith(0L, 1L);
        assertThat(reading.requests()).isEqualTo(4);
        assertThat(reading.bytes()).isEqualTo(15);
        assertThat(reading.nanos()).isEqualTo(60_000_045_001L);
        assertThat(reading.errors()).isEqualTo(1);
    }
}
