package org.curfs.cli.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.Collections;
import org.curfs.erasure.availability.Downtime;
import org.curfs.protocol.Code;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

class PlanCommandTest {
    private static String text(PoolFacts pool, String arguments) {
        StringWriter out = new StringWriter();
        PlanCommand command = new PlanCommand();
        new CommandLine(command).setOut(new PrintWriter(out)).parseArgs(arguments.split(" "));
        command.print(pool);
        return out.toString();
    }

    private static JsonNode json(PoolFacts pool, String arguments) throws Exception {
        return new ObjectMapper().readTree(text(pool, "--json " + arguments));
    }

    @Test
    void jsonHasTheThreeEquations() throws Exception {
        JsonNode plan = json(PoolFacts.DEFAULT, "--availability 90% --nines 4 --code 4+2 --data 1.5G");
        assertThat(plan.get("replicas").asInt()).isEqualTo(4);
        assertThat(plan.get("coding_factor").asDouble()).isCloseTo(1.9842, withinPercentage(0.01));
        assertThat(plan.get("unavailability").asDouble()).isCloseTo(0.01585, withinPercentage(1e-6));
        assertThat(plan.get("meets_target").asBoolean()).isFalse();
        assertThat(plan.get("recommended_code").asText()).isEqualTo("2+4");
        assertThat(plan.get("upkeep_bytes_per_second").asDouble())
                .isCloseTo(2 * 1.5 * (3L << 29) / plan.get("membership_seconds").asDouble(), withinPercentage(1e-4));
    }

    @Test
    void aPoolsRecordIsUsedUnlessAnAvailabilityIsGiven() throws Exception {
        Downtime record = new Downtime.Recorded(Duration.ofDays(1000), Collections.nCopies(400, Duration.ofHours(6)));
        PoolFacts pool = new PoolFacts(new Code(6, 3), 9, 1e12, record);
        JsonNode measured = json(pool, "--nines 3");
        assertThat(measured.get("availability").asDouble()).isCloseTo(0.9, withinPercentage(0.1));
        assertThat(measured.get("availability_measured").asBoolean()).isTrue();
        assertThat(measured.get("code").asText()).isEqualTo("6+3");
        assertThat(measured.get("recommended_timeout_seconds").asInt()).isEqualTo(8 * 3600);
        assertThat(json(pool, "--availability .5").get("availability").asDouble())
                .isEqualTo(0.5);
    }

    @Test
    void textSaysWhenNoCodeWillDo() {
        assertThat(text(PoolFacts.DEFAULT, "--availability 0.5")).contains("14 copies", "No code up to 20+8 meets");
        assertThat(text(PoolFacts.DEFAULT, "--availability 0.9 --nines 5 --disks 3"))
                .contains("code 1+2", "No code on 3 disks meets the target; 1+4 does, on 5.");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --availability 1          | above 0 and below 1
            --availability 99         | such as 0.99 or 99%
            --availability 0          | above 0 and below 1
            --availability 0.00000001 | never up
            --availability NaN        | is not an availability
            --nines 0                 | from 1 to 15
            --nines NaN               | from 1 to 15
            --code 4                  | is not a code
            --code 4+0                | between 1+1 and 20+8
            --code 6+3 --disks 8      | needs 9 disks, not 8
            --disks 1                 | at least 2 disks
            --data lots               | is not a size
            --outage 15               | is not a time
            --outage 0s               | longer than zero
            --lifetime 5parsecs       | is not a time
            """)
    void impossibleInputGetsASentence(String arguments, String part) {
        assertThatThrownBy(() -> text(PoolFacts.DEFAULT, arguments))
                .isInstanceOf(ParameterException.class)
                .hasMessageContaining(part);
    }
}
