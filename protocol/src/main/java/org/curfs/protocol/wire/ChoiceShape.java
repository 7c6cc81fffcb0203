package org.curfs.protocol.wire;

import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The wire format of a sealed interface: the tag of the record or enum, however many interfaces lie between, and then
 * its value.
 */
record ChoiceShape(String name, Tags<Class<?>> types) implements Shape {
    static ChoiceShape of(Class<?> type) {
        String name = Shapes.nameOf(type);
        return new ChoiceShape(name, new Tags<>(name, leaves(type).distinct().toList(), Shapes::nameOf));
    }

    private static Stream<Class<?>> leaves(Class<?> type) {
        return type.isInterface() && type.isSealed()
                ? Arrays.stream(type.getPermittedSubclasses()).flatMap(ChoiceShape::leaves)
                : Stream.of(type);
    }

    @Override
    public void writePresent(Object value, Output out) {
        Class<?> type = value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass();
        types.write(type, out);
        Shapes.of(type).writePresent(value, out);
    }

    @Override
    public @Nullable Object read(Input in) {
        return Shapes.of(types.read(in)).read(in);
    }

    @Override
    public String toString() {
        return name;
    }
}
