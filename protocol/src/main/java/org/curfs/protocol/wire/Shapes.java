package org.curfs.protocol.wire;

import java.lang.reflect.AnnotatedParameterizedType;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.ParameterizedType;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.curfs.protocol.meta.LeaseRequest;
import org.jspecify.annotations.Nullable;

/** Derives each class's wire format, a {@link Shape}, from its declaration, and caches it. */
final class Shapes {
    private static final ClassValue<Shape> BY_CLASS = new ClassValue<>() {
        @Override
        protected Shape computeValue(Class<?> type) {
            Scalar scalar = Scalar.BY_TYPE.get(type);
            if (scalar != null) {
                return scalar;
            } else if (type.isRecord()) {
                return new RecordShape(type);
            } else if (type.isEnum()) {
                return EnumShape.of(type);
            } else if (type.isInterface() && type.isSealed()) {
                return ChoiceShape.of(type);
            }
            throw unsupported(type.getTypeName());
        }
    };

    private Shapes() {}

    static Shape of(Class<?> type) {
        return BY_CLASS.get(type);
    }

    static Shape of(AnnotatedType type) {
        Shape present = ofPresent(type);
        return type.isAnnotationPresent(Nullable.class) ? new Shape.OrNull(present) : present;
    }

    static Shape ofReplyTo(Class<?> request) {
        return findReplyTo(request)
                .orElseThrow(() -> new IllegalArgumentException(request + " does not name the type of its reply."));
    }

    static Optional<Shape> findReplyTo(Class<?> request) {
        if (request == LeaseRequest.InSession.class) {
            // Its reply is that of the request inside.
            return Optional.empty();
        }
        for (AnnotatedType parent : request.getAnnotatedInterfaces()) {
            if (parent instanceof AnnotatedParameterizedType generic
                    && raw(generic).isSealed()) {
                return Optional.of(ofPresent(generic.getAnnotatedActualTypeArguments()[0]));
            }
        }
        return Optional.empty();
    }

    /** Without the package, so that a type can move. */
    static String nameOf(Class<?> type) {
        return type.getName().substring(type.getPackageName().length() + 1).replace('$', '.');
    }

    private static Shape ofPresent(AnnotatedType type) {
        if (type.getType() instanceof Class<?> plain) {
            return of(plain);
        }
        if (!(type instanceof AnnotatedParameterizedType generic)) {
            throw unsupported(type.getType().getTypeName());
        }
        Class<?> raw = raw(generic);
        AnnotatedType[] arguments = generic.getAnnotatedActualTypeArguments();
        if (raw == List.class || raw == Set.class) {
            return new Shape.Many(of(arguments[0]), raw == Set.class);
        } else if (raw == Map.class) {
            return new Shape.MapOf(of(arguments[0]), of(arguments[1]));
        } else if (raw == Optional.class) {
            return new Shape.OptionalOf(new Shape.OrNull(ofPresent(arguments[0])));
        }
        return of(raw);
    }

    private static Class<?> raw(AnnotatedParameterizedType type) {
        return (Class<?>) ((ParameterizedType) type.getType()).getRawType();
    }

    private static IllegalArgumentException unsupported(String type) {
        return new IllegalArgumentException("A message cannot hold a " + type
                + "; use a record, an enum, a sealed interface, a List, Set, Map or Optional, or a Scalar.");
    }
}
