package org.curfs.cli.command;

import org.curfs.cli.plan.Quantities;
import org.curfs.protocol.Code;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads K+M. */
final class CodeArgument implements ITypeConverter<Code> {
    @Override
    public Code convert(String text) {
        try {
            return Quantities.code(text);
        } catch (IllegalArgumentException e) {
            throw new TypeConversionException(String.valueOf(e.getMessage()));
        }
    }
}
