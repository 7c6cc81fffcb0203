package org.curfs.cli.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConverterTest {
    @ParameterizedTest
    @CsvSource({"4096,4096", "4k,4096", "4 KiB,4096", "1.5G,1610612736", "2mb,2097152", "9 bytes,9"})
    void sizesAreTakenAsPeopleTypeThem(String text, long bytes) {
        assertThat(new Converter.ToBytes().convert(text)).isEqualTo(bytes);
    }

    @ParameterizedTest
    @CsvSource({"30,30", "30 s,30", "15m,900", "1.5H,5400"})
    void timesAreTakenAsPeopleTypeThem(String text, long seconds) {
        assertThat(new Converter.ToDuration().convert(text)).hasSeconds(seconds);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "0", "-1", "0.2", "1,5m", "4 parsecs", "300y"})
    void anythingElseIsRefusedWithAnExample(String text) {
        assertThatThrownBy(() -> new Converter.ToDuration().convert(text)).hasMessageContaining("like 30s");
    }
}
