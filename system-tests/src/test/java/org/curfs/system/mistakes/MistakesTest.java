package org.curfs.system.mistakes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class MistakesTest {
    @Test
    void everyMistakeCanStillBePlantedAndNamesTestsThatExist() throws IOException {
        assertAll(Mistake.all().stream().map(mistake -> () -> {
            assertThat(mistake.editedSources()).as(mistake.name()).isNotEmpty();
            assertThat(mistake.tests())
                    .as(mistake.name())
                    .isNotEmpty()
                    .allSatisfy(test ->
                            assertThat(Mistake.sourceOf(test)).content().contains("void " + Mistake.methodOf(test)));
        }));
    }

    @Test
    void everyNumberedRuleHasABreach() throws IOException {
        List<String> names = Mistake.all().stream().map(Mistake::name).toList();
        List<String> rules =
                Files.readAllLines(Path.of(System.getProperty("curfs.root"), "docs/internals/design.md")).stream()
                        .filter(line -> line.matches("\\d+\\. .*"))
                        .map(line -> "rule-" + line.substring(0, line.indexOf('.')) + "-")
                        .toList();
        assertThat(rules).isNotEmpty().allMatch(rule -> names.stream().anyMatch(name -> name.startsWith(rule)));
    }
}
