package org.curfs.meta.health;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.IOException;

/**
 * The parsed output of {@code smartctl --json --all} for an ATA, NVMe or SCSI drive.
 *
 * @param model the drive's model, or empty
 */
public record SmartReport(String model, Assessment assessment) {
    /** Real reports take tens of kilobytes. */
    public static final int MAX_BYTES = 4 << 20;

    private static final JsonMapper JSON = JsonMapper.builder()
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .build();

    /** Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. */
    public static SmartReport parse(byte[] json) throws BadReportException {
        ReportField report = new ReportField("", readObject(json));
        String model = report.get("model_name").text();
        return new SmartReport(
                model.isEmpty() ? report.get("scsi_model_name").text() : model, ReportAnalyzer.of(report));
    }

    /**
     * Replaces bytes that are not UTF-8, as in a model's name. They change no count, so they must not make the report
     * unreadable.
     */
    private static byte[] withoutStrayBytes(byte[] json) {
        // JSON starts with an ASCII character, so in UTF-16 or UTF-32 one of the first four bytes is zero.
        for (int i = 0; i < Math.min(4, json.length); i++) {
            if (json[i] == 0) {
                return json;
            }
        }
        return new String(json, UTF_8).getBytes(UTF_8);
    }

    private static JsonNode readObject(byte[] json) throws BadReportException {
        if (json.length > MAX_BYTES) {
            throw new BadReportException("it is larger than " + (MAX_BYTES >> 20) + " MiB");
        }
        try (JsonParser parser = JSON.createParser(withoutStrayBytes(json))) {
            JsonNode root = JSON.readTree(parser);
            if (root == null) {
                throw new BadReportException("it is empty");
            }
            if (!root.isObject()) {
                throw new BadReportException("it is not a JSON object");
            }
            if (parser.nextToken() != null) {
                throw new BadReportException("it holds more than one report");
            }
            return root;
        } catch (JsonProcessingException e) {
            JsonLocation where = e.getLocation();
            throw new BadReportException(
                    "it is not valid JSON" + (where == null ? "" : " at line " + where.getLineNr()));
        } catch (IOException _) {
            throw new BadReportException("it is not Unicode text");
        }
    }
}
