package org.curfs.meta.placement;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlacementTest {
    private static final Code CODE = new Code(4, 2);
    private static final long CHUNK = 1 << 20;
    private static final StripeId ID = new StripeId(1);

    @ParameterizedTest
    @ValueSource(
            strings = {
                "500 500 500 500 500 500",
                "300 400 500 600 700 800 900 1000 1000",
                "9000 200 200 200 400 400 400 400"
            })
    void aPoolTakesAsMuchAsItsCapacitySays(String sizes) {
        long[] free = Stream.of(sizes.split(" ")).mapToLong(Long::parseLong).toArray();
        long promised = Placement.dataBytes(CODE, rooms(free)) / (CODE.k() * CHUNK);
        long stripes = 0;
        while (LongStream.of(free).filter(chunks -> chunks > 0).count() >= CODE.width()) {
            take(free, stripes++);
        }
        assertThat(stripes).isBetween(promised - 1, promised);
        assertThatThrownBy(() -> take(free, 0)).matches(e -> Fault.of(e) == Fault.NO_SPACE);
    }

    @Test
    void unequalDisksFillAtTheSamePace() {
        long[] sizes = {400, 500, 600, 700, 800, 900, 1000, 1000, 1100};
        long[] free = sizes.clone();
        LongStream.range(0, 7000 / 12).forEach(turn -> take(free, turn));

        for (int disk = 0; disk < sizes.length; disk++) {
            assertThat((double) free[disk] / sizes[disk]).isBetween(0.47, 0.53);
        }
    }

    @Test
    void everyDiskHoldsParityEquallyOften() {
        int[] parity = new int[6];
        for (int turn = 0; turn < 60; turn++) {
            List<DiskId> disks = plan(rooms(9, 9, 9, 9, 9, 9), List.of(), turn).disks();
            disks.subList(4, 6).forEach(disk -> parity[disk.value()]++);
        }
        assertThat(parity).containsOnly(20);
    }

    @Test
    void absentDisksAreNamedOutOfSyncButFullOnesNever() {
        List<DiskId> absent = List.of(new DiskId(8), new DiskId(9));
        assertThat(plan(rooms(9, 9, 9, 9, 9, 9), absent, 0).inSync()).isEqualTo(0b111111);
        StripeLayout degraded = plan(rooms(9, 9, 0, 9, 9), absent, 0);
        assertThat(degraded.inSync()).isEqualTo(0b001111);
        assertThat(degraded.disks()).endsWith(absent.get(0), absent.get(1)).doesNotContain(new DiskId(2));

        assertThatThrownBy(() -> plan(rooms(9, 9, 0, 9, 9), absent.subList(0, 1), 0))
                .matches(e -> Fault.of(e) == Fault.NO_SPACE);
        assertThatThrownBy(() -> plan(rooms(9, 9, 9), absent, 0)).matches(e -> Fault.of(e) == Fault.IO);
    }

    @Test
    void disksOfOneDeviceCountItsSpaceOnce() {
        assertThat(Placement.dataBytes(CODE, onDevices(6, 1, 600))).isEqualTo(400 * CHUNK);
        assertThat(Placement.dataBytes(CODE, onDevices(6, 2, 600))).isEqualTo(800 * CHUNK);
        assertThat(plan(onDevices(6, 1, 6), List.of(), 0).inSyncCount()).isEqualTo(6);
        assertThatThrownBy(() -> plan(onDevices(6, 1, 5), List.of(), 0)).matches(e -> Fault.of(e) == Fault.NO_SPACE);
    }

    @Test
    void aStripeSpreadsOverEqualDevices() {
        for (int turn = 0; turn < 50; turn++) {
            assertThat(plan(onDevices(12, 6, 100), List.of(), turn).disks())
                    .extracting(disk -> disk.value() % 6)
                    .doesNotHaveDuplicates();
        }
    }

    private static void take(long[] free, long turn) {
        List<DiskId> disks = plan(rooms(free), List.of(), turn).disks();
        assertThat(disks).doesNotHaveDuplicates();
        disks.forEach(disk -> assertThat(--free[disk.value()]).isNotNegative());
    }

    private static StripeLayout plan(List<Room> online, List<DiskId> absent, long turn) {
        return Placement.plan(ID, CODE, CHUNK, online, absent, turn);
    }

    private static List<Room> rooms(long... chunks) {
        return IntStream.range(0, chunks.length)
                .mapToObj(i -> new Room(new DiskId(i), "device" + i, chunks[i] * CHUNK))
                .toList();
    }

    private static List<Room> onDevices(int disks, int devices, long chunks) {
        return IntStream.range(0, disks)
                .mapToObj(i -> new Room(new DiskId(i), "device" + i % devices, chunks * CHUNK))
                .toList();
    }
}
