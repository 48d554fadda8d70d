<?xml version="1.0" encoding="UTF-8"?>
<SCL xmlns="http://www.iec.ch/61850/2003/SCL" version="2007" revision="B" release="4">
  <Header id="Riverside" toolID="Central Protection" nameStructure="IEDName"/>
  <Substation name="Riverside">
    <VoltageLevel name="22kV" nomFreq="50">
      <Voltage unit="V" multiplier="k">22</Voltage>
      <Bay name="incomer">
        <ConductingEquipment name="CT" type="CTR">
          <SubEquipment name="I01A" phase="A">
            <LNode iedName="MU01" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="I01B" phase="B">
            <LNode iedName="MU01" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="I01C" phase="C">
            <LNode iedName="MU01" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="I01N" phase="N">
            <LNode iedName="MU01" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
        <ConductingEquipment name="VT" type="VTR">
          <SubEquipment name="U01A" phase="A">
            <LNode iedName="MU01" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="U01B" phase="B">
            <LNode iedName="MU01" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="U01C" phase="C">
            <LNode iedName="MU01" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="U01N" phase="N">
            <LNode iedName="MU01" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
      </Bay>
      <Bay name="feeder-1">
        <ConductingEquipment name="CT" type="CTR">
          <SubEquipment name="I01A" phase="A">
            <LNode iedName="MU02" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="I01B" phase="B">
            <LNode iedName="MU02" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="I01C" phase="C">
            <LNode iedName="MU02" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="I01N" phase="N">
            <LNode iedName="MU02" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
        <ConductingEquipment name="VT" type="VTR">
          <SubEquipment name="U01A" phase="A">
            <LNode iedName="MU02" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="U01B" phase="B">
            <LNode iedName="MU02" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="U01C" phase="C">
            <LNode iedName="MU02" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="U01N" phase="N">
            <LNode iedName="MU02" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
      </Bay>
      <Bay name="feeder-2">
        <ConductingEquipment name="CT" type="CTR">
          <SubEquipment name="I01A" phase="A">
            <LNode iedName="MU03" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="I01B" phase="B">
            <LNode iedName="MU03" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="I01C" phase="C">
            <LNode iedName="MU03" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="I01N" phase="N">
            <LNode iedName="MU03" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
        <ConductingEquipment name="VT" type="VTR">
          <SubEquipment name="U01A" phase="A">
            <LNode iedName="MU03" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="U01B" phase="B">
            <LNode iedName="MU03" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="U01C" phase="C">
            <LNode iedName="MU03" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="U01N" phase="N">
            <LNode iedName="MU03" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
      </Bay>
    </VoltageLevel>
  </Substation>
  <Communication>
    <SubNetwork name="ProcessBus" type="8-MMS">
      <ConnectedAP iedName="CP" apName="P1">
        <GSE ldInst="incomer" cbName="Trip">
          <Address>
            <P type="MAC-Address">01-0C-CD-01-00-01</P>
            <P type="APPID">0001</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
          <MinTime unit="s" multiplier="m">2</MinTime>
          <MaxTime unit="s" multiplier="m">1000</MaxTime>
        </GSE>
        <GSE ldInst="feeder_1" cbName="Trip">
          <Address>
            <P type="MAC-Address">01-0C-CD-01-00-02</P>
            <P type="APPID">0002</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
          <MinTime unit="s" multiplier="m">2</MinTime>
          <MaxTime unit="s" multiplier="m">1000</MaxTime>
        </GSE>
        <GSE ldInst="feeder_2" cbName="Trip">
          <Address>
            <P type="MAC-Address">01-0C-CD-01-00-03</P>
            <P type="APPID">0003</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
          <MinTime unit="s" multiplier="m">2</MinTime>
          <MaxTime unit="s" multiplier="m">1000</MaxTime>
        </GSE>
      </ConnectedAP>
      <ConnectedAP iedName="MU01" apName="P1">
        <SMV ldInst="MU" cbName="MSVCB01">
          <Address>
            <P type="MAC-Address">01-0C-CD-04-00-00</P>
            <P type="APPID">4001</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
        </SMV>
      </ConnectedAP>
      <ConnectedAP iedName="MU02" apName="P1">
        <SMV ldInst="MU" cbName="MSVCB01">
          <Address>
            <P type="MAC-Address">01-0C-CD-04-00-01</P>
            <P type="APPID">4002</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
        </SMV>
      </ConnectedAP>
      <ConnectedAP iedName="MU03" apName="P1">
        <SMV ldInst="MU" cbName="MSVCB01">
          <Address>
            <P type="MAC-Address">01-0C-CD-04-00-02</P>
            <P type="APPID">4003</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
        </SMV>
      </ConnectedAP>
      <ConnectedAP iedName="IO01" apName="P1">
        <GSE ldInst="CTRL" cbName="Status">
          <Address>
            <P type="MAC-Address">01-0C-CD-01-00-10</P>
            <P type="APPID">0010</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
        </GSE>
      </ConnectedAP>
    </SubNetwork>
  </Communication>
  <IED name="CP" desc="Riverside" manufacturer="Central Protection" type="Central Protection" originalSclVersion="2007" originalSclRevision="B" originalSclRelease="4">
    <Services nameLength="64">
      <GSESettings/>
      <GOOSE max="3"/>
      <ConfLNs fixPrefix="true" fixLnInst="true"/>
      <ClientServices goose="true" sv="true" maxGOOSE="1" maxSMV="3"/>
      <SupSubscription maxGo="1" maxSv="3"/>
      <RedProt prp="true"/>
    </Services>
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="System" desc="Physical device and supervision of subscriptions">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DOI name="NamPlt">
              <DAI name="vendor" valKind="RO">
                <Val>Central Protection</Val>
              </DAI>
            </DOI>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD" desc="Physical device">
            <DOI name="PhyNam">
              <DAI name="vendor" valKind="RO">
                <Val>Central Protection</Val>
              </DAI>
            </DOI>
          </LN>
          <LN lnClass="LSVS" inst="1" lnType="CentralProtection_LSVS" desc="MU01">
            <DOI name="ConfRevNum">
              <DAI name="stVal" valKind="RO">
                <Val>1</Val>
              </DAI>
            </DOI>
            <DOI name="SvCBRef">
              <DAI name="setSrcRef" valKind="RO" valImport="true">
                <Val>MU01MU/LLN0.MSVCB01</Val>
              </DAI>
            </DOI>
          </LN>
          <LN lnClass="LSVS" inst="2" lnType="CentralProtection_LSVS" desc="MU02">
            <DOI name="ConfRevNum">
              <DAI name="stVal" valKind="RO">
                <Val>1</Val>
              </DAI>
            </DOI>
            <DOI name="SvCBRef">
              <DAI name="setSrcRef" valKind="RO" valImport="true">
                <Val>MU02MU/LLN0.MSVCB01</Val>
              </DAI>
            </DOI>
          </LN>
          <LN lnClass="LSVS" inst="3" lnType="CentralProtection_LSVS" desc="MU03">
            <DOI name="ConfRevNum">
              <DAI name="stVal" valKind="RO">
                <Val>1</Val>
              </DAI>
            </DOI>
            <DOI name="SvCBRef">
              <DAI name="setSrcRef" valKind="RO" valImport="true">
                <Val>MU03MU/LLN0.MSVCB01</Val>
              </DAI>
            </DOI>
          </LN>
          <LN lnClass="LGOS" inst="1" lnType="CentralProtection_LGOS" desc="board">
            <DOI name="ConfRevNum">
              <DAI name="stVal" valKind="RO">
                <Val>1</Val>
              </DAI>
            </DOI>
            <DOI name="GoCBRef">
              <DAI name="setSrcRef" valKind="RO" valImport="true">
                <Val>IO01CTRL/LLN0.Status</Val>
              </DAI>
            </DOI>
          </LN>
        </LDevice>
        <LDevice inst="incomer" desc="incomer">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="TripData">
              <FCDA ldInst="incomer" lnClass="PTRC" lnInst="1" doName="Tr" daName="general" fc="ST"/>
              <FCDA ldInst="incomer" lnClass="PTRC" lnInst="1" doName="Tr" daName="q" fc="ST"/>
            </DataSet>
            <Inputs>
              <ExtRef intAddr="ia" desc="MU01, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ia.q" desc="Quality of MU01, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU01" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib" desc="MU01, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib.q" desc="Quality of MU01, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU01" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic" desc="MU01, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic.q" desc="Quality of MU01, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU01" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in" desc="MU01, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in.q" desc="Quality of MU01, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU01" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va" desc="MU01, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va.q" desc="Quality of MU01, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU01" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb" desc="MU01, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb.q" desc="Quality of MU01, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU01" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc" desc="MU01, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc.q" desc="Quality of MU01, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU01" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn" desc="MU01, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU01" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn.q" desc="Quality of MU01, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU01" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="trip1" desc="IO01CTRL/LLN0$GO$Status, member 4" pServT="GOOSE" pDA="stVal" iedName="IO01" ldInst="CTRL" lnInst="1" serviceType="GOOSE" srcLDInst="CTRL" srcLNClass="LLN0" srcCBName="Status" lnClass="GGIO" doName="Ind1" daName="stVal"/>
              <ExtRef intAddr="trip1.q" desc="Quality of IO01CTRL/LLN0$GO$Status, member 4" pServT="GOOSE" pDA="q" iedName="IO01" ldInst="CTRL" lnInst="1" serviceType="GOOSE" srcLDInst="CTRL" srcLNClass="LLN0" srcCBName="Status" lnClass="GGIO" doName="Ind1" daName="q"/>
            </Inputs>
            <GSEControl name="Trip" type="GOOSE" appID="incomer" datSet="TripData" confRev="1"/>
          </LN0>
          <LN lnClass="PTRC" inst="1" lnType="CentralProtection_PTRC" desc="General trip"/>
          <LN lnClass="PTOC" inst="1" lnType="CentralProtection_PTOC" desc="backup"/>
          <LN lnClass="GAPC" inst="1" lnType="CentralProtection_GAPC" desc="external_trip"/>
        </LDevice>
        <LDevice inst="feeder_1" desc="feeder-1">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="TripData">
              <FCDA ldInst="feeder_1" lnClass="PTRC" lnInst="1" doName="Tr" daName="general" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTRC" lnInst="1" doName="Tr" daName="q" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTRC" lnInst="1" doName="Tr" daName="phsA" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTRC" lnInst="1" doName="Tr" daName="phsB" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTRC" lnInst="1" doName="Tr" daName="phsC" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PIOC" lnInst="1" doName="Str" daName="general" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PIOC" lnInst="1" doName="Str" daName="q" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PIOC" lnInst="1" doName="Op" daName="general" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PIOC" lnInst="1" doName="Op" daName="q" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTOC" lnInst="1" doName="Str" daName="general" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTOC" lnInst="1" doName="Str" daName="q" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTOC" lnInst="1" doName="Op" daName="general" fc="ST"/>
              <FCDA ldInst="feeder_1" lnClass="PTOC" lnInst="1" doName="Op" daName="q" fc="ST"/>
            </DataSet>
            <Inputs>
              <ExtRef intAddr="ia" desc="MU02, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ia.q" desc="Quality of MU02, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU02" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib" desc="MU02, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib.q" desc="Quality of MU02, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU02" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic" desc="MU02, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic.q" desc="Quality of MU02, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU02" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in" desc="MU02, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in.q" desc="Quality of MU02, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU02" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va" desc="MU02, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va.q" desc="Quality of MU02, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU02" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb" desc="MU02, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb.q" desc="Quality of MU02, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU02" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc" desc="MU02, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc.q" desc="Quality of MU02, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU02" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn" desc="MU02, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU02" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn.q" desc="Quality of MU02, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU02" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="breaker_position1" desc="IO01CTRL/LLN0$GO$Status, member 1" pServT="GOOSE" pDO="Pos" pDA="stVal" iedName="IO01" ldInst="CTRL" lnInst="1" serviceType="GOOSE" srcLDInst="CTRL" srcLNClass="LLN0" srcCBName="Status" lnClass="XCBR" doName="Pos" daName="stVal"/>
              <ExtRef intAddr="breaker_position1.q" desc="Quality of IO01CTRL/LLN0$GO$Status, member 1" pServT="GOOSE" pDO="Pos" pDA="q" iedName="IO01" ldInst="CTRL" lnInst="1" serviceType="GOOSE" srcLDInst="CTRL" srcLNClass="LLN0" srcCBName="Status" lnClass="XCBR" doName="Pos" daName="q"/>
              <ExtRef intAddr="block1" desc="IO01CTRL/LLN0$GO$Status, member 6" pServT="GOOSE" pDA="stVal" iedName="IO01" ldInst="CTRL" lnInst="1" serviceType="GOOSE" srcLDInst="CTRL" srcLNClass="LLN0" srcCBName="Status" lnClass="GGIO" doName="Ind2" daName="stVal"/>
              <ExtRef intAddr="block1.q" desc="Quality of IO01CTRL/LLN0$GO$Status, member 6" pServT="GOOSE" pDA="q" iedName="IO01" ldInst="CTRL" lnInst="1" serviceType="GOOSE" srcLDInst="CTRL" srcLNClass="LLN0" srcCBName="Status" lnClass="GGIO" doName="Ind2" daName="q"/>
            </Inputs>
            <GSEControl name="Trip" type="GOOSE" appID="feeder-1" datSet="TripData" confRev="1"/>
          </LN0>
          <LN lnClass="PTRC" inst="1" lnType="CentralProtection_PTRC" desc="General trip"/>
          <LN lnClass="PIOC" inst="1" lnType="CentralProtection_PIOC" desc="high-set"/>
          <LN lnClass="PTOC" inst="1" lnType="CentralProtection_PTOC" desc="timed"/>
        </LDevice>
        <LDevice inst="feeder_2" desc="feeder-2">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="TripData">
              <FCDA ldInst="feeder_2" lnClass="PTRC" lnInst="1" doName="Tr" daName="general" fc="ST"/>
              <FCDA ldInst="feeder_2" lnClass="PTRC" lnInst="1" doName="Tr" daName="q" fc="ST"/>
            </DataSet>
            <Inputs>
              <ExtRef intAddr="ia" desc="MU03, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ia.q" desc="Quality of MU03, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU03" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib" desc="MU03, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib.q" desc="Quality of MU03, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU03" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic" desc="MU03, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic.q" desc="Quality of MU03, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU03" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in" desc="MU03, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in.q" desc="Quality of MU03, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="MU03" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va" desc="MU03, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va.q" desc="Quality of MU03, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU03" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb" desc="MU03, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb.q" desc="Quality of MU03, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU03" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc" desc="MU03, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc.q" desc="Quality of MU03, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU03" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn" desc="MU03, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="MU03" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn.q" desc="Quality of MU03, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="MU03" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
            </Inputs>
            <GSEControl name="Trip" type="GOOSE" appID="feeder-2" datSet="TripData" confRev="1"/>
          </LN0>
          <LN lnClass="PTRC" inst="1" lnType="CentralProtection_PTRC" desc="General trip"/>
          <LN lnClass="PTOC" inst="1" lnType="CentralProtection_PTOC" desc="forward"/>
          <LN lnClass="RDIR" inst="1" lnType="CentralProtection_RDIR" desc="Direction of forward"/>
          <LN lnClass="PTOC" inst="2" lnType="CentralProtection_PTOC" desc="earth"/>
        </LDevice>
        <LDevice inst="bus" desc="bus">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0"/>
          <LN lnClass="PTOC" inst="1" lnType="CentralProtection_PTOC" desc="logic_busbar"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <IED name="MU01" type="Merging unit">
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="MU">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="PhsMeas1">
              <FCDA ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" fc="MX"/>
            </DataSet>
            <SampledValueControl name="MSVCB01" datSet="PhsMeas1" smvID="MU01" confRev="1" smpRate="4000" smpMod="SmpPerSec" nofASDU="1">
              <SmvOpts/>
            </SampledValueControl>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD"/>
          <LN prefix="I01A" lnClass="TCTR" inst="1" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>1200</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01B" lnClass="TCTR" inst="2" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>1200</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01C" lnClass="TCTR" inst="3" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>1200</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01N" lnClass="TCTR" inst="4" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>1200</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="U01A" lnClass="TVTR" inst="1" lnType="TVTR"/>
          <LN prefix="U01B" lnClass="TVTR" inst="2" lnType="TVTR"/>
          <LN prefix="U01C" lnClass="TVTR" inst="3" lnType="TVTR"/>
          <LN prefix="U01N" lnClass="TVTR" inst="4" lnType="TVTR"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <IED name="MU02" type="Merging unit">
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="MU">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="PhsMeas1">
              <FCDA ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" fc="MX"/>
            </DataSet>
            <SampledValueControl name="MSVCB01" datSet="PhsMeas1" smvID="MU02" confRev="1" smpRate="4000" smpMod="SmpPerSec" nofASDU="1">
              <SmvOpts/>
            </SampledValueControl>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD"/>
          <LN prefix="I01A" lnClass="TCTR" inst="1" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01B" lnClass="TCTR" inst="2" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01C" lnClass="TCTR" inst="3" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01N" lnClass="TCTR" inst="4" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="U01A" lnClass="TVTR" inst="1" lnType="TVTR"/>
          <LN prefix="U01B" lnClass="TVTR" inst="2" lnType="TVTR"/>
          <LN prefix="U01C" lnClass="TVTR" inst="3" lnType="TVTR"/>
          <LN prefix="U01N" lnClass="TVTR" inst="4" lnType="TVTR"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <IED name="MU03" type="Merging unit">
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="MU">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="PhsMeas1">
              <FCDA ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" fc="MX"/>
            </DataSet>
            <SampledValueControl name="MSVCB01" datSet="PhsMeas1" smvID="MU03" confRev="1" smpRate="4000" smpMod="SmpPerSec" nofASDU="1">
              <SmvOpts/>
            </SampledValueControl>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD"/>
          <LN prefix="I01A" lnClass="TCTR" inst="1" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01B" lnClass="TCTR" inst="2" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01C" lnClass="TCTR" inst="3" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01N" lnClass="TCTR" inst="4" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>400</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="U01A" lnClass="TVTR" inst="1" lnType="TVTR"/>
          <LN prefix="U01B" lnClass="TVTR" inst="2" lnType="TVTR"/>
          <LN prefix="U01C" lnClass="TVTR" inst="3" lnType="TVTR"/>
          <LN prefix="U01N" lnClass="TVTR" inst="4" lnType="TVTR"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <IED name="IO01" type="I/O unit">
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="CTRL">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="Signals">
              <FCDA ldInst="CTRL" lnInst="1" lnClass="XCBR" doName="Pos" fc="ST"/>
              <FCDA ldInst="CTRL" lnInst="1" lnClass="GGIO" doName="Ind1" daName="stVal" fc="ST"/>
              <FCDA ldInst="CTRL" lnInst="1" lnClass="GGIO" doName="Ind1" daName="q" fc="ST"/>
              <FCDA ldInst="CTRL" lnInst="1" lnClass="GGIO" doName="Ind2" fc="ST"/>
            </DataSet>
            <GSEControl name="Status" datSet="Signals" appID="IO01" confRev="1"/>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD"/>
          <LN lnClass="XCBR" inst="1" lnType="XCBR"/>
          <LN lnClass="GGIO" inst="1" lnType="GGIO"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <DataTypeTemplates>
    <LNodeType id="CentralProtection_GAPC" lnClass="GAPC">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Str1" type="CentralProtection_ACD"/>
      <DO name="Op1" type="CentralProtection_ACT"/>
    </LNodeType>
    <LNodeType id="CentralProtection_LGOS" lnClass="LGOS">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="St" type="CentralProtection_SPS"/>
      <DO name="SimSt" type="CentralProtection_SPS"/>
      <DO name="ConfRevNum" type="CentralProtection_INS"/>
      <DO name="GoCBRef" type="CentralProtection_ORG"/>
    </LNodeType>
    <LNodeType id="CentralProtection_LLN0" lnClass="LLN0">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Mod" type="CentralProtection_Mod"/>
      <DO name="Health" type="CentralProtection_Health"/>
      <DO name="NamPlt" type="CentralProtection_LPL"/>
    </LNodeType>
    <LNodeType id="CentralProtection_LPHD" lnClass="LPHD">
      <DO name="PhyNam" type="CentralProtection_DPL"/>
      <DO name="PhyHealth" type="CentralProtection_Health"/>
      <DO name="Proxy" type="CentralProtection_SPS"/>
      <DO name="Sim" type="CentralProtection_SPC"/>
    </LNodeType>
    <LNodeType id="CentralProtection_LSVS" lnClass="LSVS">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="St" type="CentralProtection_SPS"/>
      <DO name="SimSt" type="CentralProtection_SPS"/>
      <DO name="ConfRevNum" type="CentralProtection_INS"/>
      <DO name="SvCBRef" type="CentralProtection_ORG"/>
    </LNodeType>
    <LNodeType id="CentralProtection_PIOC" lnClass="PIOC">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Str" type="CentralProtection_ACD"/>
      <DO name="Op" type="CentralProtection_ACT"/>
    </LNodeType>
    <LNodeType id="CentralProtection_PTOC" lnClass="PTOC">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Str" type="CentralProtection_ACD"/>
      <DO name="Op" type="CentralProtection_ACT"/>
    </LNodeType>
    <LNodeType id="CentralProtection_PTRC" lnClass="PTRC">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Tr" type="CentralProtection_PhaseACT"/>
    </LNodeType>
    <LNodeType id="CentralProtection_RDIR" lnClass="RDIR">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Dir" type="CentralProtection_ACD"/>
    </LNodeType>
    <LNodeType id="XCBR" lnClass="XCBR">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Pos" type="DPC"/>
    </LNodeType>
    <LNodeType id="GGIO" lnClass="GGIO">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Ind1" type="CentralProtection_SPS"/>
      <DO name="Ind2" type="CentralProtection_SPS"/>
    </LNodeType>
    <LNodeType id="TCTR" lnClass="TCTR">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="AmpSv" type="SAV"/>
      <DO name="ARtg" type="ASG"/>
    </LNodeType>
    <LNodeType id="TVTR" lnClass="TVTR">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="VolSv" type="SAV"/>
    </LNodeType>
    <DOType id="CentralProtection_ACD" cdc="ACD">
      <DA name="general" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="dirGeneral" fc="ST" bType="Enum" dchg="true" type="CentralProtection_FaultDirectionKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_ACT" cdc="ACT">
      <DA name="general" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_Beh" cdc="ENS">
      <DA name="stVal" fc="ST" bType="Enum" dchg="true" type="CentralProtection_BehaviourModeKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_DPL" cdc="DPL">
      <DA name="vendor" fc="DC" bType="VisString255"/>
    </DOType>
    <DOType id="CentralProtection_Health" cdc="ENS">
      <DA name="stVal" fc="ST" bType="Enum" dchg="true" type="CentralProtection_HealthKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_INS" cdc="INS">
      <DA name="stVal" fc="ST" bType="INT32" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_LPL" cdc="LPL">
      <DA name="vendor" fc="DC" bType="VisString255"/>
      <DA name="swRev" fc="DC" bType="VisString255"/>
      <DA name="configRev" fc="DC" bType="VisString255"/>
      <DA name="ldNs" fc="EX" bType="VisString255" valKind="RO">
        <Val>IEC 61850-7-4:2007B</Val>
      </DA>
    </DOType>
    <DOType id="CentralProtection_Mod" cdc="ENC">
      <DA name="stVal" fc="ST" bType="Enum" dchg="true" type="CentralProtection_BehaviourModeKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
      <DA name="ctlModel" fc="CF" bType="Enum" dchg="true" type="CentralProtection_CtlModelKind" valKind="RO">
        <Val>status-only</Val>
      </DA>
    </DOType>
    <DOType id="CentralProtection_ORG" cdc="ORG">
      <DA name="setSrcRef" fc="SP" bType="ObjRef" dchg="true" valKind="RO" valImport="true"/>
    </DOType>
    <DOType id="CentralProtection_PhaseACT" cdc="ACT">
      <DA name="general" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="phsA" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="phsB" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="phsC" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_SPC" cdc="SPC">
      <DA name="stVal" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
      <DA name="ctlModel" fc="CF" bType="Enum" dchg="true" type="CentralProtection_CtlModelKind" valKind="RO">
        <Val>status-only</Val>
      </DA>
    </DOType>
    <DOType id="CentralProtection_SPS" cdc="SPS">
      <DA name="stVal" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="DPC" cdc="DPC">
      <DA name="stVal" fc="ST" bType="Dbpos" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
      <DA name="ctlModel" fc="CF" bType="Enum" type="CentralProtection_CtlModelKind"/>
    </DOType>
    <DOType id="SAV" cdc="SAV">
      <DA name="instMag" fc="MX" bType="Struct" type="Whole"/>
      <DA name="q" fc="MX" bType="Quality" qchg="true"/>
    </DOType>
    <DOType id="ASG" cdc="ASG">
      <DA name="setMag" fc="SP" bType="Struct" type="Whole"/>
    </DOType>
    <DAType id="Whole">
      <BDA name="i" bType="INT32"/>
    </DAType>
    <EnumType id="CentralProtection_BehaviourModeKind">
      <EnumVal ord="1">on</EnumVal>
      <EnumVal ord="3">test</EnumVal>
      <EnumVal ord="5">off</EnumVal>
    </EnumType>
    <EnumType id="CentralProtection_CtlModelKind">
      <EnumVal ord="0">status-only</EnumVal>
    </EnumType>
    <EnumType id="CentralProtection_FaultDirectionKind">
      <EnumVal ord="0">unknown</EnumVal>
      <EnumVal ord="1">forward</EnumVal>
      <EnumVal ord="2">backward</EnumVal>
    </EnumType>
    <EnumType id="CentralProtection_HealthKind">
      <EnumVal ord="1">Ok</EnumVal>
      <EnumVal ord="2">Warning</EnumVal>
      <EnumVal ord="3">Alarm</EnumVal>
    </EnumType>
  </DataTypeTemplates>
</SCL>
