package org.curfs.protocol.wire;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MessageFuzzTest {
    @Test
    void aMessageIsMalformedOrCanBeSentOnAsItCame() throws Exception {
        Schema schema = Schema.ofNetwork();
        List<Shape> shapes = Stream.concat(schema.shapes.values().stream(), schema.replies.values().stream())
                .toList();
        List<byte[]> messages = new ArrayList<>();
        Samples samples = new Samples(4);
        for (int i = 0; i < shapes.size(); i++) {
            for (Object value : samples.some(shapes.get(i), 3)) {
                Output counter = new Output(null);
                shapes.get(i).write(value, counter);
                ByteBuffer bytes =
                        ByteBuffer.allocate(Short.BYTES + counter.sizeBytes()).putShort((short) i);
                shapes.get(i).write(value, new Output(bytes));
                messages.add(bytes.array());
            }
        }
        Fuzz.of(messages).refusing(MalformedException.class).run(10_000, bytes -> {
            if (bytes.length < Short.BYTES) {
                return false;
            }
            ByteBuffer in = ByteBuffer.wrap(bytes);
            Shape shape = shapes.get(Math.floorMod(in.getShort(), shapes.size()));
            shape.write(shape.read(new Input(in)), new Output(null));
            return true;
        });
    }
}
