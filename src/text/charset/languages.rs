//! What is known of each language: its encodings, its letters and some of its words.

use super::han;

pub struct Writing {
    /// As in [`super::Language`], with those that are written alike.
    pub codes: &'static [&'static str],
    /// How unlikely it is before a byte is seen, in bits.
    pub rarity: f32,
    /// The most usual first.
    pub charsets: &'static str,
    /// Its letters beyond ASCII, in classes parted by `|`. Each is a third as frequent as the last.
    pub letters: &'static str,
    /// The ASCII letters that it uses, the most frequent first; none, if it has another alphabet.
    pub ascii: &'static str,
    /// Words and parts of words that are typical of it and of its receipts; `_` is a word's edge.
    pub pieces: &'static str,
    /// The Han characters or Hangul syllables that make up most of its text.
    pub usual: &'static str,
}

const fn alphabet(
    codes: &'static [&'static str],
    rarity: f32,
    charsets: &'static str,
    letters: &'static str,
    ascii: &'static str,
    pieces: &'static str,
) -> Writing {
    Writing { codes, rarity, charsets, letters, ascii, pieces, usual: "" }
}

pub const ENGLISH: &str = "etaoinsrhldcumfpgwybvkxjqz";
const WESTERN: &str = "1252 850 437 858 latin9 macroman";
const NORDIC: &str = "1252 865 850 858 latin9 macroman";
const CENTRAL: &str = "1250 852 latin2";
const BALTIC: &str = "1257 775 latin7 latin4";

#[rustfmt::skip]
pub const WRITINGS: &[Writing] = &[
    alphabet(&["en"], 0.0, "1252 437 850 858 latin9 macroman", "|||é|èñüöäçàâêîïôûáíóú", ENGLISH,
        "_the_ _and_ _you_ _your_ _for_ _with_ _of_ _thank _please_ _cash_ _change_ _receipt_ _vat_ \
         _tax_ _card_ _order_ _street_ café crème _brûlée_ _purée_ _sauté _rosé_ _jalapeñ _piña_ pâté"),
    alphabet(&["fr"], 1.0, "1252 850 437 858 latin9 863 macroman", "|é|èà|êçôâ|îûùëïœü", "esaitnrulodcmpvfqgbhjxyz",
        "_le_ _la_ _les_ _de_ _des_ _du_ _et_ _pour_ _est_ _une_ _vous_ _votre_ _pas_ _merci_ _tva_ \
         _ttc_ _rue_ _caisse_ _carte_ _à_ _où_ é_ ée_ és_ _ré _dé ère ème ès_ ète èce èque ège ête \
         êtr même ça ço çu _fraîch aît _sûr oût œu ôt ât"),
    alphabet(&["de"], 1.0, WESTERN, "||üä|öß|é", "enisratdhulcgmobwfkzpvj",
        "_der_ _die_ _das_ _und_ _mit_ _nicht_ _ist_ _von_ _sie_ _ihr _ein _summe_ _mwst_ _dank \
         _vielen_ _betrag_ sch ung_ _für_ über rück stück ück üss ühr üll ünd änd äng ält äse ähl \
         ätz äch äge önn öff öße öch röt ße_ ßen auß ieß äß"),
    alphabet(&["es", "gl"], 1.0, WESTERN, "||óáí|éñú|üºª", "eaosrnidlctumpbgvyqhfzjx",
        "_el_ _la_ _los_ _las_ _del_ _por_ _para_ _con_ _su_ _una_ _y_ _gracias_ _iva_ _importe_ \
         _efectivo_ _tarjeta_ _cambio_ _calle_ ión_ ón_ ía ío ña ño ás_ á_ ó_ és_ án _nú _úl ít \
         ál ág ám ét ín _sí_ _nº"),
    alphabet(&["pt"], 1.5, "1252 850 860 858 latin9 macroman", "||ãçá|éíóêõú|âàôºª", "aeosridmntcuplvgfbhqzjx",
        "_do_ _da_ _dos_ _em_ _um_ _uma_ _com_ _para_ _os_ _obrigad _troco_ _valor_ _dinheiro_ _rua_ \
         _nif_ _cnpj_ nh lh ção ão_ ções ões_ ães_ ã_ ço ça ário ável ível ória ên ês_ _você _é_ \
         _à_ _às_ á_ _nú _nº"),
    alphabet(&["it"], 1.5, WESTERN, "|||èàù|òìé", "eaiolnrtscdupmvgzfbhq",
        "_il_ _di_ _che_ _non_ _per_ _della_ _un_ _con_ _gli_ _grazie_ _totale_ _contanti_ _resto_ \
         _via_ _scontrino_ _arrivederci_ zione_ _è_ tà_ à_ _più_ ù_ _può_ ò_ ì_ ffè_ ché_"),
    alphabet(&["ca"], 4.0, WESTERN, "||óàé|èíòçú|ïü", "easirltnoucdmpvqbgfxhjy",
        "_els_ _les_ _amb_ _per_ _del_ _una_ _que_ _preu_ _carrer_ ció_ _és_ _més_ ència ària à_ \
         ès_ ògi òri ça _gràcies_"),
    alphabet(&["nl", "af"], 2.5, WESTERN, "|||ëé|ïèöüêóá", "enatirodslgvhkmubpwjczfy",
        "_het_ _een_ _van_ _niet_ _voor_ _met_ _en_ _btw_ _totaal_ _bedankt_ _ziens_ ij ië eë eï één"),
    alphabet(&["sv"], 3.0, WESTERN, "|äöå|||é", "eantrslidomkgvfhupbcyjx",
        "_och_ _att_ _inte_ _med_ _av_ _till_ _moms_ _tack_ _kvitto_ _summa_ _för _är_ _på_ _från_ \
         än äl är ör ök öp år åt ån"),
    alphabet(&["da", "no"], 2.5, NORDIC, "||øåæ||é", "erntiasldogkmvfupbhjyc",
        "_og_ _ikke_ _til_ _med_ _af_ _av_ _er_ _det_ _moms_ _mva_ _tak_ _takk_ _kvittering_ _alt_ \
         _på_ _å_ _så_ år ør øg øb øp ød øl øk øt ær æl æn æt"),
    alphabet(&["fi"], 3.0, WESTERN, "ä||ö||åšž", "aitneslokumvrjhypdg",
        "_ja_ _ei_ _on_ _tai_ _alv_ _kiitos_ _kuitti_ _kpl_ ssa_ ää ä_ än_ äy yö ät tä sä lä"),
    alphabet(&["is", "fo"], 6.0, "1252 850 861", "|ð|áíþóöæ|úýé", "arniestulgmkfvodhjbypx",
        "_og_ _ekki_ _er_ _til_ _fyrir_ _takk_ _samtals_ _vsk_ _að_ _á_ _í_ _þ ð_ ði ðu ða"),
    alphabet(&["ga", "gd"], 7.0, WESTERN, "|áí|éóú|àèìòù", "aihnrestcoldgumbfp", "_agus_ _an_ _na_ bh mh dh ái úi ói éi"),
    alphabet(&["sq"], 6.0, "1252 1250 850 852", "ë|||ç", "eitarnshomuklpdjgvbfqzcyx", "_dhe_ _nuk_ _faleminderit_ _të_ _në_ _për_ ë_"),
    alphabet(&["et"], 5.0, "1257 1252 775 latin9 850", "||äõü|ö|šž", "aeistlunkodmrvgpjhbf",
        "_ja_ _ei_ _on_ _kokku_ _summa_ _või _kõi õn õi õp ää üü öö _aitäh_ _tän _käibe"),
    alphabet(&["pl"], 2.0, CENTRAL, "|ł|ęąóżś|ćń|ź", "aieoznrwsctykdpmuljbghf",
        "_nie_ _na_ _do_ _jest_ _dla_ _w_ _z_ _suma_ _ptu_ _pln_ _paragon_ _razem_ _reszta_ _nip_ \
         sz cz rz _się_ ść ów ię ją ąc ęd ęt ęk ał ło ła ły łu że ży żn ać ić eń śl śc świ _zł_ \
         ą_ ę_ ąd łą ół"),
    alphabet(&["cs"], 2.0, CENTRAL, "|íá|ěéřžýčš|ůú|ňťďó", "oeantvsilkrdpumzjcybhfg",
        "_se_ _na_ _je_ _pro_ _nebo_ _za_ _celkem_ _dph_ _hotovost _nelze_ _kč_ ní ná ý_ ých ého \
         ří ře př tř ně dě vě tě mě ět ěn ěk ů_ ům ůž ův čí če čn čt že ži ší št ván áv _účt"),
    alphabet(&["sk"], 3.5, CENTRAL, "|á|íýčžéúš|ľťôóň|ďäĺŕ", "oaeinrvstkldmpucjzbhyfg",
        "_sa_ _na_ _je_ _pre_ _alebo_ _nie_ _za_ _spolu_ _celkom_ _dph_ ť_ ný ná né ých ľa ľk eľ \
         ôž ôs ái ú_ _sú čí čn že ži ší št _ďak"),
    alphabet(&["hu"], 2.5, CENTRAL, "|áé|öóő|íüú|ű", "eatlnskomzrigydbvhjfupc",
        "_az_ _nem_ _egy_ _vagy_ _ft_ _nyugta_ sz gy zs _és_ ás és ál ár át ér ék él ít ó_ ő_ ől \
         ős őr ző tő ű_ űv űk ös öt öz ön ül _össze _kösz _áfa_"),
    alphabet(&["ro"], 3.0, CENTRAL, "|ă|şţî|â", "eiartnulcosdpmfvbgzhx",
        "_de_ _nu_ _este_ _pentru_ _cu_ _un_ _sau_ _lei_ _tva_ _bon_ _numerar_ ul_ ă_ ăr ăt _în _şi_ \
         ţi ţă ţe şi şt ân âi ează _vă_ mulţum"),
    alphabet(&["hr", "bs", "sl", "sr"], 2.5, CENTRAL, "||čšž|ć|đ", "aioenrstjkvdlupmzgbchf",
        "_je_ _za_ _se_ _na_ _ili_ _ali_ _ni_ _nije_ _hvala_ _ukupno_ _skupaj_ _pdv_ _ddv_ nj lj \
         račun či če ča čn ič uč št še ši že ži ža će ći ić đe"),
    alphabet(&["tr", "az"], 2.0, "1254 857", "ı|üş|çğöİ||âîû", "aeinrlkdmytsubozcghpvfj",
        "_bir_ _ve_ _bu_ _ile_ _toplam_ _kdv_ _nakit_ _tarih_ _tutar_ _tl_ _adet_ lar ler _için_ \
         ı_ ın ır ıl ık lı sı rı ış iş eş aş şı şi şl ği ğı ğu eğ ağ çe çi ça çı ül ün ür üz ön \
         teşekkür _fiş"),
    alphabet(&["lt"], 4.0, BALTIC, "||ėšųžą|įūčę", "iasterunkomlpdvjgybzcf",
        "_ir_ _yra_ _su_ _viso_ _pvm_ _kvitas_ _suma_ as_ ų_ ą_ ė_ ės_ į_ _į _iš_ iš _už či ši ėj ėt ūt _ačiū_"),
    alphabet(&["lv"], 4.0, BALTIC, "|āē|īš|ūņļžķ|ģč", "aisteurnkmolpdvjzbgcf",
        "_un_ _ir_ _ar_ _nav_ _vai_ _pvn_ _paldies_ _summa_ ā_ ās āj āt ēt ēj īt īb īg šan ņa ļa ļū _kopā_"),
    alphabet(&["vi"], 4.0, "1258",
        "||đôưêàáạ|ảấầậếềệịọốồộớờợủứựăâơíìóòúùýãể|ắằẳẵặẩẫẹẻẽễéèỉĩỏõổỗởỡụũừửữỳỵỷỹ", "nhtcigaumolrvydbkpsexq",
        "ng_ nh_ _ng _kh _tr _không_ _được_ _của_ _và_ _tổng_ _tiền_ _cảm_ ươ ườ ướ iệ iế"),
    alphabet(&["ru"], 1.5, "1251 866 koi8r iso8859-5 maccyrillic 855",
        "оеаинтср|влкмдпуяыь|гзбчйхж|шюцщэф|ъё", "",
        "ст но то на ен ов ни ра во ко ро пр по ет ть_ ый_ ая_ ие_ ия_ _не_ _в_ _и_ _с_ _за_ итог \
         сумм спасибо руб чек касс _шт_ _ндс_"),
    alphabet(&["uk", "be"], 3.5, "1251 koi8u 866", "оаниівтре|склудмпязь|бгчйхц|жюшєїфщыўэ|ґё", "",
        "на ст ов ни ро ко пр по ти_ ння ий_ ів ні ці _не_ _в_ _і_ _з_ _у_ _за_ сума дяку грн чек _пдв_"),
    alphabet(&["bg"], 4.0, "1251 866", "аоеинтрс|влкдпмзъя|угбч|цжйшщхфю|ь", "",
        "на ст ни то ра ва пр ен та_ те_ не_ ът_ _на_ _е_ _и_ _в_ _с_ _за_ _да_ _се_ общо сума _лв_ благодар"),
    alphabet(&["sr", "mk"], 5.0, "1251 iso8859-5 855", "аиоенрст|јвдкулпм|згбчшц|њжћљхфђќѓ|џѕ", "",
        "на ст ни ра ва пр ко је ја ње _у_ _и_ _за_ _да_ _се_ укупно хвала рачун"),
    alphabet(&["el"], 3.0, "1253 737 iso8859-7 869",
        "αοιετν|σηρπκμυλςίάέό|ωδγχήύθ|φώβξ|ζψϊϋΐΰ", "",
        "ου αι ει το τη στ αρ ικ ος_ ας_ ης_ _και_ _το_ _η_ _ο_ συνολο σύνολο _φπα_ ευχαριστ"),
    alphabet(&["he", "iw", "yi"], 3.5, "1255 862", "יוהלרת|אבמשנםעדק|חפכסןגט|צזךף|ץ", "",
        "ים_ ות_ ם_ ן_ ך_ ף_ ץ_ ה_ ת_ _ה _ל _ב _מ _ש _של_ _את_ _לא_ תודה _סה"),
    alphabet(&["ar", "fa", "ur"], 3.5, "1256 720 iso8859-6",
        "اليمونر|تبةدعفهسكق|حأجطصإخشىک|ذضزثغءئپچگ|ظآؤژ", "",
        "_ال ة_ ية_ ات_ ين_ _في_ _من_ لا شكر مجموع"),
    alphabet(&["th"], 3.5, "874", "านรอก|เงม่ยลวั้ีดทิตสะปบคห|แขไจพืชใูุ็์ำโ|ึผถณศซษธญภฟ|ฐฉฝๆฮฤฏฎฒฑฆฬฯ๊๋ฌ", "",
        "การ ไม่ ที่ ของ ได้ ให้ รวม บาท เงิน ขอบคุณ ราคา ้า ่า ื่อ ีย ัน"),
    Writing { usual: han::SIMPLIFIED, ..alphabet(&["zh"], 2.0, "gbk", "", "", "") },
    Writing { usual: han::TRADITIONAL, ..alphabet(&["zh-tw"], 3.0, "big5", "", "", "") },
    Writing { usual: han::HANGUL, ..alphabet(&["ko"], 3.0, "euc-kr", "", "", "") },
    Writing {
        usual: han::KANJI,
        ..alphabet(&["ja"], 2.0, "shift_jis euc-jp",
            "ﾞｰﾝ|のいしますをにでたはがとーンルスｽﾄﾙﾗｲｸﾟｯｼﾘﾀｺ|ｱｶｷｻﾁﾃﾊﾌﾎﾏﾚﾛｳｵｾﾋﾑﾒﾐﾅﾆﾍｬｭｮｨ|ｴｹｿﾂﾈﾉﾓﾔﾕﾖﾜｧｪｫ|ﾇｦｩ", "", "")
    },
];
