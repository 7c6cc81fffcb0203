package org.curfs.cli.command;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.curfs.protocol.Code;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads K+M. */
final class CodeArgument implements ITypeConverter<Code> {
    private static final Pattern FORM = Pattern.compile("\\s*(\\d{1,9})\\s*\\+\\s*(\\d{1,9})\\s*");

    @Override
    public Code convert(String text) {
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            throw new TypeConversionException("'" + text + "' is not a code of the form K+M, such as 4+2");
        }
        try {
            return new Code(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
        } catch (IllegalArgumentException e) {
            throw new TypeConversionException(String.valueOf(e.getMessage()));
        }
    }
}
