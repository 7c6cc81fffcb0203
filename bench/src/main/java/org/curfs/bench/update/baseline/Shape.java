package org.curfs.bench.update.baseline;

import java.util.List;
import java.util.stream.IntStream;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Code;

/** What all the nodes of a baseline agree on. There are k+m of them, and the chunks of a stripe rotate over them. */
public record Shape(Method method, Code code, int chunkBytes) {
    int k() {
        return code.k();
    }

    ReedSolomon codec() {
        return ReedSolomon.of(code.k(), code.m());
    }

    Span wholeChunk() {
        return Span.touching(0, chunkBytes);
    }

    int nodeOf(int stripe, int chunk) {
        return (stripe + chunk) % code.width();
    }

    int chunkOn(int node, int stripe) {
        return Math.floorMod(node - stripe, code.width());
    }

    /** The chunks that log a lane's updates: its own, and then parity. */
    List<Integer> members(int lane) {
        return IntStream.concat(IntStream.of(lane), IntStream.range(code.k(), code.width()))
                .boxed()
                .toList();
    }
}
