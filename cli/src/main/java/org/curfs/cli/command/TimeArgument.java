package org.curfs.cli.command;

import java.time.Duration;
import org.curfs.cli.plan.Quantities;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a time of at least a second, such as 15m. */
final class TimeArgument implements ITypeConverter<Duration> {
    @Override
    public Duration convert(String text) {
        Duration time;
        try {
            time = Quantities.duration(text);
        } catch (IllegalArgumentException e) {
            throw new TypeConversionException(String.valueOf(e.getMessage()));
        }
        if (time.toSeconds() < 1) {
            throw new TypeConversionException("'" + text + "' is less than a second");
        }
        return time;
    }
}
