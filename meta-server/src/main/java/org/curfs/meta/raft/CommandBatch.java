package org.curfs.meta.raft;

import java.util.List;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.codec.Versions;

/**
 * One entry of the Raft log: commands that a leader has already applied to its own state.
 *
 * @param raftTerm in which they were applied. If Ratis logs the entry in another, other leaders may have come
 *     between, and it is void
 * @param nonce names the {@link TermLog} that made it
 */
record CommandBatch(long raftTerm, long nonce, List<byte[]> commands) {
    private static final int VERSION = 1;

    static CommandBatch of(LogEntryProto entry) {
        Decoder in = new Decoder(entry.getStateMachineLogEntry().getLogData().toByteArray());
        Versions.require(in.number(), VERSION);
        CommandBatch batch = new CommandBatch(in.number(), in.number(), in.list(Decoder::bytes));
        return batch.raftTerm == entry.getTerm() ? batch : new CommandBatch(entry.getTerm(), 0, List.of());
    }

    Message toMessage() {
        Encoder out =
                new Encoder().number(VERSION).number(raftTerm).number(nonce).list(commands, Encoder::bytes);
        return Message.valueOf(ByteString.copyFrom(out.toBytes()));
    }
}
