package org.curfs.meta.health;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Pattern;

/**
 * One field of smartctl's JSON report, with its path. A field may be absent, but one of the wrong type is an error, so
 * that it is never mistaken for zero.
 */
record ReportField(String path, JsonNode node) {
    private static final int MAX_TEXT_CHARS = 200;
    private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{C}\\p{Zl}\\p{Zp}]");
    private static final Pattern WHOLE_NUMBER = Pattern.compile("[0-9]{1,40}(\\.0*)?");

    boolean isPresent() {
        return !node.isMissingNode() && !node.isNull();
    }

    ReportField get(String name) throws BadReportException {
        if (isPresent() && !node.isObject()) {
            throw mustBe("an object");
        }
        return new ReportField(path.isEmpty() ? name : path + "." + name, node.path(name));
    }

    List<ReportField> elements() throws BadReportException {
        if (isPresent() && !node.isArray()) {
            throw mustBe("a list");
        }
        List<ReportField> elements = new ArrayList<>();
        for (int i = 0; i < node.size(); i++) {
            elements.add(new ReportField(path + "[" + i + "]", node.get(i)));
        }
        return elements;
    }

    /** NVMe counters have 128 bits. A value that does not fit is read as the largest long. */
    OptionalLong count() throws BadReportException {
        if (!isPresent()) {
            return OptionalLong.empty();
        }
        String digits = node.asText().strip();
        if (!WHOLE_NUMBER.matcher(digits).matches()) {
            throw mustBe("a whole number of zero or more");
        }
        return OptionalLong.of(
                new BigDecimal(digits).min(BigDecimal.valueOf(Long.MAX_VALUE)).longValue());
    }

    Optional<Boolean> flag() throws BadReportException {
        if (isPresent() && !node.isBoolean()) {
            throw mustBe("true or false");
        }
        return isPresent() ? Optional.of(node.booleanValue()) : Optional.empty();
    }

    /** Empty if absent. A drive's firmware wrote this, so it is made fit for one line of a terminal or a log. */
    String text() {
        String text =
                isPresent() ? UNPRINTABLE.matcher(node.asText()).replaceAll(" ").strip() : "";
        return text.length() > MAX_TEXT_CHARS ? text.substring(0, MAX_TEXT_CHARS) + "..." : text;
    }

    private BadReportException mustBe(String what) {
        return new BadReportException(path + " is not " + what);
    }
}
