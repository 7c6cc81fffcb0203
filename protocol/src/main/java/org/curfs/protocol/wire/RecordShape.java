package org.curfs.protocol.wire;

import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The wire format of a record: its components in order. Reading goes through its constructor, and so through its
 * checks.
 */
final class RecordShape implements Shape {
    /** One component. */
    record Field(String name, Method accessor, Shape shape) {}

    private final Class<?> type;
    private final Constructor<?> constructor;
    // Derived at first use, because a record may contain itself.
    private volatile @Nullable List<Field> fields;

    RecordShape(Class<?> type) {
        this.type = type;
        try {
            constructor = type.getDeclaredConstructor(Arrays.stream(type.getRecordComponents())
                    .map(RecordComponent::getType)
                    .toArray(Class<?>[]::new));
        } catch (NoSuchMethodException e) {
            throw new IllegalArgumentException(type + " has no canonical constructor.", e);
        }
        constructor.setAccessible(true);
    }

    Class<?> type() {
        return type;
    }

    List<Field> fields() {
        List<Field> known = fields;
        if (known == null) {
            known = Arrays.stream(type.getRecordComponents())
                    .map(RecordShape::field)
                    .toList();
            fields = known;
        }
        return known;
    }

    private static Field field(RecordComponent component) {
        Method accessor = component.getAccessor();
        accessor.setAccessible(true);
        return new Field(component.getName(), accessor, Shapes.of(component.getAnnotatedType()));
    }

    @Override
    public void writePresent(Object value, Output out) {
        out.descend();
        try {
            for (Field field : fields()) {
                field.shape().write(field.accessor().invoke(value), out);
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException("A " + this + " cannot be taken apart.", e);
        }
        out.ascend();
    }

    @Override
    public Object read(Input in) {
        in.descend();
        List<Field> all = fields();
        @Nullable Object[] values = new Object[all.size()];
        for (int i = 0; i < values.length; i++) {
            values[i] = all.get(i).shape().read(in);
        }
        in.ascend();
        return make(values);
    }

    Object make(@Nullable Object[] values) {
        try {
            return constructor.newInstance(values);
        } catch (ReflectiveOperationException _) {
            throw new MalformedException("a " + this + " is not valid");
        }
    }

    @Override
    public String toString() {
        return Shapes.nameOf(type);
    }
}
