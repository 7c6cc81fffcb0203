package org.curfs.meta.placement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.LanStatus;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HostPlacementTest {
    private static final Code CODE = new Code(4, 2);

    private static List<Room> rooms(String disksOfHosts) {
        List<Room> rooms = new ArrayList<>();
        String[] counts = disksOfHosts.split(" ");
        for (int host = 0; host < counts.length; host++) {
            for (int disk = 0; disk < Integer.parseInt(counts[host]); disk++) {
                rooms.add(new Room(new DiskId(rooms.size()), "host" + host, "drive" + rooms.size(), 1L << 40));
            }
        }
        return rooms;
    }

    @ParameterizedTest
    @CsvSource({
        "8, 6, 0",
        "6 1 1, 4 1 1, 0",
        "4 4 4, 2 2 2, 1",
        "9 2 2 2, 2 2 1 1, 1",
        "5 1 1 1 1 1, 1 1 1 1 1 1, 2",
        "2 2 2 2 2 2 2 2, 1 1 1 1 1 1, 2"
    })
    void chunksAreSpreadOverHostsAsEvenlyAsTheirDisksAllow(String disksOfHosts, String chunksOfHosts, int hostsToLose) {
        List<Room> rooms = rooms(disksOfHosts);
        Set<DiskId> used = new HashSet<>();
        for (int turn = 0; turn < 500; turn++) {
            List<DiskId> disks = Placement.plan(new StripeId(1), CODE, 1 << 20, rooms, List.of(), turn)
                    .disks();
            used.addAll(disks);
            Map<String, Long> chunks = disks.stream()
                    .collect(Collectors.groupingBy(
                            disk -> rooms.get(disk.value()).host(), Collectors.counting()));

            assertThat(disks).doesNotHaveDuplicates();
            assertThat(chunks.values().stream().map(String::valueOf))
                    .containsExactlyInAnyOrder(chunksOfHosts.split(" "));
        }
        assertThat(used).hasSameSizeAs(rooms);
        assertThat(LanStatus.Margin.of(Placement.hostsOfChunks(CODE, rooms), CODE.k()))
                .isEqualTo(new LanStatus.Margin(2, hostsToLose));
    }
}
