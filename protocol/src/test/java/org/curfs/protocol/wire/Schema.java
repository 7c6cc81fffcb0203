package org.curfs.protocol.wire;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;

/** Every type that can cross the network, found from the envelope. */
final class Schema {
    final Map<String, Shape> shapes = new TreeMap<>();
    final Map<String, Shape> replies = new TreeMap<>();

    Schema(Class<?>... roots) {
        Arrays.stream(roots).map(Shapes::of).forEach(this::visit);
    }

    static Schema ofNetwork() throws ClassNotFoundException {
        return new Schema(Class.forName("org.curfs.protocol.net.Envelope"), PoolException.class, Fault.class);
    }

    private void visit(Shape shape) {
        // Records of different packages may share a name.
        boolean namesake = shape instanceof RecordShape && shapes.getOrDefault(shape.toString(), shape) != shape;
        String key = namesake ? ((RecordShape) shape).type().getName() : shape.toString();
        if (shapes.put(key, shape) != null) {
            return;
        }
        switch (shape) {
            case Scalar _, EnumShape _ -> {}
            case Shape.OrNull(Shape present) -> visit(present);
            case Shape.OptionalOf optional -> visit(optional.content().present());
            case Shape.Many many -> visit(many.element());
            case Shape.MapOf map -> List.of(map.keys(), map.values()).forEach(this::visit);
            case ChoiceShape choice -> choice.types().alternatives().forEach(type -> visit(Shapes.of(type)));
            case RecordShape record -> {
                record.fields().forEach(field -> visit(field.shape()));
                Shapes.findReplyTo(record.type()).ifPresent(reply -> {
                    replies.put(key, reply);
                    visit(reply);
                });
            }
        }
    }

    /** One line for each record and each alternative, so that a compatible change only adds lines. */
    Set<String> lines() {
        Set<String> lines = new TreeSet<>();
        shapes.forEach((name, shape) -> {
            switch (shape) {
                case EnumShape type -> type.constants().alternatives().forEach(c -> lines.add(name + " | " + c.name()));
                case ChoiceShape type ->
                    type.types().alternatives().forEach(t -> lines.add(name + " | " + Shapes.nameOf(t)));
                case RecordShape type ->
                    lines.add(type.fields().stream()
                                    .map(field -> field.shape() + " " + field.name())
                                    .collect(Collectors.joining(", ", name + "(", ")"))
                            + (replies.containsKey(name) ? " -> " + replies.get(name) : ""));
                default -> {}
            }
        });
        return lines;
    }
}
