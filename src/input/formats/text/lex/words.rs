//! What the words in columns' names mean. All are in lower case, divided by spaces.

use crate::input::formats::schema::Role;

/// What a column may be about, other than a gas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    Time,
    Counter,
    /// Temperature, humidity or pressure.
    Room,
    /// The rig, the board or the surroundings.
    Equipment,
    /// What a data set's authors measured or decided, and a model is meant to find.
    Target,
    Flag,
}

/// Whole names, without spaces, punctuation or unit. Where a table has several for one role, the
/// earliest here is taken.
#[rustfmt::skip]
pub(super) const ROLES: [(Role, &str); 12] = [
    (Role::Label, "label labels labelname class classname classlabel odour odor odorant smell scent \
        aroma target category substance analyte gasname gastype gaslabel klasse classe clase \
        etiqueta 标签 类别 ラベル метка"),
    (Role::Tag, "labeltag"),
    (Role::Recording, "recording recordingid session sessionid run runid trial file filename batch"),
    (Role::Concentration, "concentration concentrations conc"),
    (Role::Step, "heaterprofilestepindex cyclestepindex gasindex gasidx gasmeasindex heaterstep \
        heaterstepindex heaterindex heateridx heatstep heatingstep profilestep profileindex \
        heaterprofilestep heaterprofileindex gasstep tempstep temperaturestep stepindex stepidx \
        stepno stepnr stepnum stepnumber stepid step schritt"),
    (Role::Sensor, "sensorindex sensoridx sensorno sensornr sensornum sensornumber sensorname \
        sensor channelindex channel ch sensorid channelid"),
    (Role::ErrorCode, "errorcode errcode"),
    (Role::Scanning, "scanningenabled scanningmodeenabled"),
    (Role::GasValid, "gasvalid gasmvalid valid"),
    (Role::HeaterStable, "heaterstable heatstable heatstab heaterstab stable"),
    (Role::Status, "status"),
    (Role::Ignored, "tc tf # note notes comment comments remark remarks description"),
];

/// Each topic's common words, by which a header is known too, and its other words.
#[rustfmt::skip]
pub(super) const TOPICS: [(Topic, &str, &str); 5] = [
    (Topic::Time,
        "time timestamp timestamps datetime date ts millis micros uptime elapsed epoch clock rtc ms \
        msec milliseconds sec secs seconds minutes zeit tiempo 时间 時間 время",
        "minute hour hours day days week weekday month year second unix unixtime duration"),
    (Topic::Room,
        "temp tmp hum humi humid rh pres press baro dew dewpoint druck",
        "humd hmd humdity hygro relhum abshum ah tempc tempf degc celsius ambient hpa kpa mbar \
        presion presión pression pressao pressão pressione luftdruck umidade umidita umidità \
        humidité vochtigheid suhu kelembaban kelembapan dewpt tamb tair tenv давление"),
    (Topic::Counter, "index idx id counter seq sequence row line cycle frame packet scan unnamed", ""),
    (Topic::Equipment,
        "alt heater battery batt vbat vcc rssi lat latitude lon longitude flow fan pump valve idac \
        accuracy",
        "lux light illuminance wind rain elevation heap freeheap wifi mqtt snr linkquality loadavg \
        firmware version checksum crc baud address addr"),
    (Topic::Target, "",
        "target label class truth gt groundtruth setpoint tvc cfu true actual predicted prediction \
        pred confidence probability grade dose dilution"),
];

/// Longer words, which are also found inside a name.
#[rustfmt::skip]
pub(super) const STEMS: [(Topic, &str); 3] = [
    (Topic::Room, "temperat humidit humedad pressure feucht 温度 湿度 气压 температур влажност"),
    (Topic::Equipment, "altitude"),
    (Topic::Counter, "measindex"),
];

/// Words that have no second meaning, and words that only go with a topic's own.
pub(super) const PLAIN: &str = "time timestamp timestamps datetime date id rssi heap wifi accuracy \
    speed rate rpm pwm duty voltage volts v mv current power level dir direction raw value air gps \
    set in out inlet outlet of";

/// Names that mean a flag or a serial number if the values are small whole numbers.
pub(crate) const FLAGS: &str = "status state flag open closed on off enabled active valid ok ready \
    alarm alert detected mode error err button switch relay led door window motion occupancy \
    occupied presence is has digital dout do stab stabilization stabilisation group fold split \
    subject board device node replicate rep repeat repetition experiment position";

/// Words, less any number at their end, that may name a gas sensor.
pub(super) const SENSORS: &str =
    "mq tgs mics gm sgp bme ccs ens zmod mp pt qcm sensor adc gas voc ch s r rs";

/// The makers' prefixes of sensors that measure nothing but gas.
pub(super) const PARTS: &str = "mq tgs mics gm sgp ccs zmod mp ms wsp qcm";

pub(super) const GASES: &str = "voc tvoc nox no2 co co2 eco2 nh3 h2 h2s ch4 o3 so2 hcho c2h5oh lpg \
    ethanol alcohol methane ammonia hydrogen ozone smoke odour odor quality";

/// What a vendor's library computes from a resistance.
pub(crate) const ESTIMATES: &str =
    "iaq siaq aqi equivalent eq bvoc percentage compensated comp rcda";

/// What a sketch computes from a reading.
pub(crate) const FUNCTIONS: &str = "log ln log10 diff delta ratio norm normalized normalised scaled \
    volt volts voltage v mv ppm ppb conductance";

/// What a device says of its own state, between its readings.
pub(crate) const STATUS: &str = "heap freeheap mem freemem memory ram stack ssid wifi rssi";

/// What a sketch prints while it gets ready. These are found inside a word too.
pub(crate) const PROGRESS: &str =
    "warm preheat heating calibrat wait countdown remaining conditioning connect attempt retry";

pub(crate) fn is_among(word: &str, words: &str) -> bool {
    !words.is_empty() && words.split(' ').any(|known| known == word)
}
