package org.curfs.protocol.wire;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The wire format of an enum: the tag of the constant. */
record EnumShape(String name, Tags<Enum<?>> constants) implements Shape {
    static EnumShape of(Class<?> type) {
        List<Enum<?>> constants = new ArrayList<>();
        for (Object constant : Objects.requireNonNull(type.getEnumConstants())) {
            constants.add((Enum<?>) constant);
        }
        String name = Shapes.nameOf(type);
        return new EnumShape(name, new Tags<>(name, constants, Enum::name));
    }

    @Override
    public void writePresent(Object value, Output out) {
        constants.write(value, out);
    }

    @Override
    public Object read(Input in) {
        return constants.read(in);
    }

    @Override
    public String toString() {
        return name;
    }
}
