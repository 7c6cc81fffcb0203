package org.curfs.protocol.wire;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The wire format of one Java type, which writes and reads its values. Its {@code toString} is its name in the schema.
 */
sealed interface Shape
        permits Scalar, RecordShape, EnumShape, ChoiceShape, Shape.OrNull, Shape.OptionalOf, Shape.Many, Shape.MapOf {
    void writePresent(Object value, Output out);

    @Nullable
    Object read(Input in);

    default void write(@Nullable Object value, Output out) {
        if (value == null) {
            throw new IllegalArgumentException("A " + this + " in the message is null, but not marked as nullable.");
        }
        writePresent(value, out);
    }

    /** A flag, and the value if there is one. */
    record OrNull(Shape present) implements Shape {
        @Override
        public void write(@Nullable Object value, Output out) {
            if (value == null) {
                out.flag(false);
            } else {
                writePresent(value, out);
            }
        }

        @Override
        public void writePresent(Object value, Output out) {
            out.flag(true);
            present.writePresent(value, out);
        }

        @Override
        public @Nullable Object read(Input in) {
            return in.flag() ? present.read(in) : null;
        }

        @Override
        public String toString() {
            return present + "?";
        }
    }

    /** The same bytes as a nullable value. */
    record OptionalOf(OrNull content) implements Shape {
        @Override
        public void writePresent(Object value, Output out) {
            content.write(((Optional<?>) value).orElse(null), out);
        }

        @Override
        public Object read(Input in) {
            return Optional.ofNullable(content.read(in));
        }

        @Override
        public String toString() {
            return content.toString();
        }
    }

    /** A list or a set: a count and the elements, whose order is kept. */
    record Many(Shape element, boolean distinct) implements Shape {
        @Override
        public void writePresent(Object value, Output out) {
            Collection<?> elements = (Collection<?>) value;
            out.count(elements.size());
            for (Object each : elements) {
                element.write(each, out);
            }
        }

        @Override
        public Object read(Input in) {
            List<@Nullable Object> elements = new ArrayList<>();
            for (int left = in.count(); left > 0; left--) {
                elements.add(element.read(in));
            }
            if (!distinct) {
                return Collections.unmodifiableList(elements);
            }
            Set<@Nullable Object> set = new LinkedHashSet<>(elements);
            if (set.size() != elements.size()) {
                throw new MalformedException("a set repeats an element");
            }
            return Collections.unmodifiableSet(set);
        }

        @Override
        public String toString() {
            return (distinct ? "Set<" : "List<") + element + ">";
        }
    }

    /** A count, and each key with its value. Their order is kept. */
    record MapOf(Shape keys, Shape values) implements Shape {
        @Override
        public void writePresent(Object value, Output out) {
            Map<?, ?> map = (Map<?, ?>) value;
            out.count(map.size());
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                keys.write(entry.getKey(), out);
                values.write(entry.getValue(), out);
            }
        }

        @Override
        public Object read(Input in) {
            Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
            int count = in.count();
            for (int i = 1; i <= count; i++) {
                map.put(keys.read(in), values.read(in));
                if (map.size() != i) {
                    throw new MalformedException("a map repeats a key");
                }
            }
            return Collections.unmodifiableMap(map);
        }

        @Override
        public String toString() {
            return "Map<" + keys + "," + values + ">";
        }
    }
}
