package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.StateMachineLogEntryProto;
import org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogOutputStream;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.curfs.protocol.net.Address;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The log is written by Ratis's own code, and holds the entries 2 to 4 after a snapshot at 1. */
class RaftFilesTest {
    private static final Seat SEAT = new Seat("machine", new Address("host", 7440), 8440);

    @TempDir
    Path top;

    private Path segment;
    private byte[] whole;
    private int lastEntryAt;
    private int end;

    @BeforeEach
    void writeLog() throws IOException {
        SnapshotFile.write(Files.createDirectories(top.resolve("group/sm")).resolve("snapshot.0_1"), () -> null);
        segment = Files.createDirectories(top.resolve("group/current")).resolve("log_inprogress_2");
        Files.writeString(segment.resolveSibling("raft-meta"), "term=1\nvotedFor=\n");
        try (SegmentedRaftLogOutputStream out =
                new SegmentedRaftLogOutputStream(segment.toFile(), false, 8192, 4096, ByteBuffer.allocate(4096))) {
            out.write(LogEntryProto.newBuilder()
                    .setTerm(1)
                    .setIndex(2)
                    .setConfigurationEntry(RaftConfigurationProto.newBuilder()
                            .addPeers(SEAT.toPeer().getRaftPeerProto()))
                    .build());
            out.write(entry(3));
            out.write(entry(4));
        }
        end = Segment.read(segment, 2, _ -> {}).soundBytes();
        whole = Arrays.copyOf(Files.readAllBytes(segment), 4096);
        lastEntryAt = end - (2 + entry(4).getSerializedSize() + Integer.BYTES);
    }

    private static LogEntryProto entry(long index) {
        return LogEntryProto.newBuilder()
                .setTerm(1)
                .setIndex(index)
                .setStateMachineLogEntry(
                        StateMachineLogEntryProto.newBuilder().setLogData(ByteString.copyFromUtf8("x".repeat(150))))
                .build();
    }

    private RaftFiles read() throws IOException {
        return RaftFiles.read(top, top.resolve("group"));
    }

    private RaftFiles withZeros(int from, int to) throws IOException {
        byte[] bytes = whole.clone();
        Arrays.fill(bytes, from, to, (byte) 0);
        Files.write(segment, bytes);
        return read();
    }

    @Test
    void aWholeLogGivesItsEndAndItsMembers() throws IOException {
        RaftFiles files = read();

        assertThat(files.damage()).isNull();
        assertThat(files.last().getIndex()).isEqualTo(4);
        assertThat(files.members()).isEqualTo(Map.of("machine", SEAT.address()));
        assertThat(files.hasLostTerm()).isFalse();
    }

    @Test
    void theLastEntryMayLackItsStartOrItsEndAtAnyByte() throws IOException {
        for (int cut = lastEntryAt + 1; cut < end - Integer.BYTES; cut++) {
            for (RaftFiles files : new RaftFiles[] {withZeros(cut, end), withZeros(lastEntryAt, cut)}) {
                assertThat(files.damage()).isNull();
                assertThat(files.last().getIndex()).isEqualTo(3);
            }
        }
        read().makeReady();
        assertThat(segment).hasBinaryContent(Arrays.copyOf(whole, lastEntryAt));
    }

    @Test
    void aChangeToAnyEarlierByteIsDamage() throws IOException {
        for (int at = 0; at < lastEntryAt; at++) {
            byte[] bytes = whole.clone();
            bytes[at] ^= 0x10;
            Files.write(segment, bytes);
            assertThat(read().damage()).as("byte %d", at).contains("is damaged at byte");
        }
    }

    @Test
    void filesFromDifferentMomentsAreDamage() throws IOException {
        Path closed = Files.copy(segment, segment.resolveSibling("log_2-4"));
        assertThat(read().damage()).contains("does not fit");

        Files.delete(segment);
        assertThat(read().damage()).isNull();
        Files.delete(top.resolve("group/sm/snapshot.0_1"));
        assertThat(read().damage()).contains(closed + " does not fit");
    }

    @Test
    void aVoteThatIsGarbledOrOlderThanTheLogIsLostAndCanBeMadeAgain() throws IOException {
        for (String text : new String[] {"term=0\nvotedFor=\n", "term=Z\nvotedFor=\n", "\\uZ", ""}) {
            Files.writeString(segment.resolveSibling("raft-meta"), text);
            assertThat(read().hasLostTerm()).as(text).isTrue();
        }
        read().abstainUpTo(7, "machine");

        assertThat(read().hasLostTerm()).isFalse();
        assertThat(read().term()).isEqualTo(7);
    }
}
